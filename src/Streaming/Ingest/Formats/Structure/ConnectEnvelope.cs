using System.Runtime.InteropServices;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Formats.Structure;

/// <summary>
/// Kafka Connect's <c>{"schema": …, "payload": …}</c>. The schema is no data, but says which fields are decimals.
/// </summary>
internal sealed class ConnectEnvelope(EventTree tree, PathTree paths)
{
    private readonly List<(PathNode Place, bool WasDecimal)> _marked = [];
    private List<(PathNode Place, int Scale)> _marks = [], _marksBefore = [];

    /// <summary>
    /// The event's member that would be the schema, or -1 if it has other members than an envelope's.
    /// </summary>
    public int SchemaMember => tree[0].Count == 2 && tree.Member(0, "payload"u8) >= 0 ? tree.Member(0, "schema"u8) : -1;

    /// <summary>
    /// Marks the decimals of the present event in place of the last one's; false if it has no schema.
    /// </summary>
    /// <param name="changed">Whether they are other ones.</param>
    public bool Apply(int schema, out bool changed)
    {
        for (int i = _marked.Count - 1; i >= 0; i--)
        {
            (_marked[i].Place.IsDecimal, _marked[i].Place.Scale) = (_marked[i].WasDecimal, 0);
        }

        _marked.Clear();
        (_marks, _marksBefore) = (_marksBefore, _marks);
        _marks.Clear();
        bool hasSchema = tree.Is(tree.Member(schema, "type"u8), ValueKind.Text);
        if (hasSchema)
        {
            Mark(schema, paths.Member(paths.Root, "payload"u8));
        }

        changed = !CollectionsMarshal.AsSpan(_marks).SequenceEqual(CollectionsMarshal.AsSpan(_marksBefore));
        return hasSchema;
    }

    private void Mark(int schema, PathNode place)
    {
        if (place.Depth > Limits.Nesting || paths.IsFull)
        {
            return;
        }

        if (
            tree.Member(schema, "name"u8) is >= 0 and int name
            && tree.TextOf(name).SequenceEqual("org.apache.kafka.connect.data.Decimal"u8)
        )
        {
            int scale = tree.Member(tree.Member(schema, "parameters"u8), "scale"u8);
            _marked.Add((place, place.IsDecimal));
            (place.IsDecimal, place.Scale) = (
                !place.IsVerbatim,
                scale >= 0 && int.TryParse(tree.TextOf(scale), out int digits) ? digits : 0
            );
            _marks.Add((place, place.Scale));
        }
        else if (tree.Member(schema, "items"u8) is >= 0 and int items)
        {
            Mark(items, paths.Element(place));
        }
        else if (tree.Member(schema, "fields"u8) is >= 0 and int fields)
        {
            for (int at = fields + 1; at < tree[fields].End; at = tree[at].End)
            {
                if (tree.Member(at, "field"u8) is >= 0 and int field)
                {
                    Mark(at, paths.Member(place, tree.TextOf(field)));
                }
            }
        }
    }
}
