using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Formats.Binary;

/// <summary>A place in a nested record. Places are made as events reach them, since a schema may be recursive.</summary>
internal sealed class FieldPath(FieldSink sink, string? name = null, int depth = 0)
{
    private readonly Dictionary<int, FieldPath> _children = [];
    private int? _field;

    public int Depth => depth;

    /// <summary>The sink's number for the value at this place.</summary>
    public int Field => _field ??= sink.Resolve(name!);

    public FieldPath Child(int number, string childName) =>
        _children.TryGetValue(number, out FieldPath? child) ? child : _children[number] = new FieldPath(sink, name is null ? childName : $"{name}.{childName}", depth + 1);
}
