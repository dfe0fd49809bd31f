using System.Runtime.CompilerServices;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Formats.Structure;

/// <summary>A place in the events, with what the layout says of it.</summary>
internal sealed class PathNode(FieldSink sink, string path, byte[] key, int depth)
{
    private const int Unresolved = int.MinValue;

    private int _field = Unresolved;

    public string Path => path;

    public byte[] Key => key;

    public int Depth => depth;

    /// <summary>The sink's number for the values here.</summary>
    public int Field
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _field != Unresolved ? _field : _field = sink.Resolve(path);
    }

    public MapLayout? Map { get; init; }

    public bool IsVerbatim { get; init; }

    /// <summary>Whether this path or one under it is verbatim.</summary>
    public bool HoldsVerbatim { get; init; }

    /// <summary>Whether text here is a base64 decimal, by the layout or by the present event's own schema.</summary>
    public bool IsDecimal { get; set; }

    public int Scale { get; set; }

    public Dictionary<ulong, PathNode>? Members { get; set; }

    /// <summary>The member that came first last time; with <see cref="Next"/>, it saves looking keys up.</summary>
    public PathNode? First { get; set; }

    public PathNode? Next { get; set; }

    public PathNode? Element { get; set; }

    public PathNode? AnyKey { get; set; }
}
