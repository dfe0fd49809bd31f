using Avro;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats.Structure;

namespace Driftd.Streaming.Ingest.Formats.Binary;

/// <summary>
/// Walks Avro's binary encoding along a schema, without building the objects that the library's readers do.
/// </summary>
internal sealed class AvroRecordReader(Schema schema, FieldSink sink)
{
    // Items can take no bytes at all, so the length of a message does not bound the work.
    private const int MostValues = Limits.EventBytes;

    private static readonly Rejection Malformed = new(
        RejectionReason.Malformed,
        "the message does not fit its Avro schema"
    );
    private static readonly Rejection NotARecord = new(
        RejectionReason.NotAnObject,
        "the message is not an Avro record"
    );

    private readonly AvroType _type = AvroType.Of(schema);
    private readonly Flattener _flattener = new(sink);

    private EventTree Tree => _flattener.Tree;

    /// <summary>Whether some values of a schema are events: it is a record or a map, or a union with one.</summary>
    public static bool CanRead(Schema schema) =>
        schema is RecordSchema or MapSchema || (schema is UnionSchema union && union.Schemas.Any(CanRead));

    public Rejection? Read(ReadOnlySpan<byte> bytes)
    {
        var wire = new WireReader(bytes);
        Tree.Clear();
        Read(ref wire, _type, 0);
        if (wire.Broken || wire.HasMore)
        {
            return Malformed;
        }

        if (Tree[0].Kind is not (ValueKind.Object or ValueKind.Map))
        {
            return NotARecord;
        }

        _flattener.Event();
        return null;
    }

    private static int ReadIndex(ref WireReader wire, int count)
    {
        long index = wire.Zigzag();
        wire.Broken |= index < 0 || index >= count;
        return wire.Broken ? -1 : (int)index;
    }

    private void Read(ref WireReader wire, AvroType type, int depth)
    {
        if (wire.Broken |= depth > Limits.ReadableNesting || Tree.Count > MostValues)
        {
            return;
        }

        switch (type.Tag)
        {
            case Schema.Type.Record when type.Meaning == AvroMeaning.VariableDecimal && depth > 0:
                int scale = (int)wire.Zigzag();
                Tree.Number(ConnectDecimal.ValueOf(wire.Take(wire.Zigzag()), scale));
                break;
            case Schema.Type.Record or Schema.Type.Error:
                int record = Tree.Open(ValueKind.Object);
                for (int i = 0; i < type.Parts.Length; i++)
                {
                    Tree.Key(type.Names[i]);
                    Read(ref wire, type.Parts[i], depth + 1);
                }

                Tree.Close(record);
                break;
            case Schema.Type.Union when ReadIndex(ref wire, type.Parts.Length) is >= 0 and int branch:
                Read(ref wire, type.Parts[branch], depth);
                break;
            case Schema.Type.Enumeration when ReadIndex(ref wire, type.Names.Length) is >= 0 and int symbol:
                Tree.Text(type.Names[symbol]);
                break;
            case Schema.Type.Array or Schema.Type.Map:
                ReadItems(ref wire, type, depth);
                break;
            case Schema.Type.Boolean:
                Tree.Boolean(wire.Varint() != 0);
                break;
            case Schema.Type.String:
                Tree.Text(wire.Take(wire.Zigzag()));
                break;
            case Schema.Type.Bytes or Schema.Type.Fixed:
                AddBytes(type, wire.Take(type.Size >= 0 ? type.Size : wire.Zigzag()));
                break;
            case Schema.Type.Int or Schema.Type.Long:
                AddInteger(type, wire.Zigzag());
                break;
            case Schema.Type.Float:
                Tree.Number(BitConverter.UInt32BitsToSingle(wire.Fixed32()));
                break;
            case Schema.Type.Double:
                Tree.Number(BitConverter.UInt64BitsToDouble(wire.Fixed64()));
                break;
            default:
                Tree.Null();
                break;
        }
    }

    private void AddInteger(AvroType type, long value)
    {
        switch (type.Meaning)
        {
            case AvroMeaning.Date:
                Tree.Time(Math.Clamp(value, int.MinValue, int.MaxValue) * 86_400_000);
                break;
            case AvroMeaning.Milliseconds or AvroMeaning.Microseconds:
                Tree.Time(type.Meaning == AvroMeaning.Milliseconds ? value : value / 1000);
                break;
            case AvroMeaning.Nanoseconds:
                int either = Tree.Open(ValueKind.Either);
                Tree.Time(value / 1_000_000);
                Tree.Integer(value);
                Tree.Close(either);
                break;
            default:
                Tree.Integer(value);
                break;
        }
    }

    private void AddBytes(AvroType type, ReadOnlySpan<byte> bytes)
    {
        Span<byte> text = stackalloc byte[36];
        if (type.Meaning == AvroMeaning.Decimal)
        {
            Tree.Number(ConnectDecimal.ValueOf(bytes, type.Scale));
        }
        else if (
            type.Meaning == AvroMeaning.Uuid
            && !bytes.IsEmpty
            && new Guid(bytes, bigEndian: true).TryFormat(text, out _)
        )
        {
            Tree.Text(text);
        }
        else
        {
            Tree.Bytes(bytes.Length);
        }
    }

    private void ReadItems(ref WireReader wire, AvroType type, int depth)
    {
        int items = Tree.Open(type.Tag == Schema.Type.Map ? ValueKind.Map : ValueKind.Array);
        for (long block; (block = wire.Zigzag()) != 0 && !wire.Broken;)
        {
            // A negative count is followed by the size of its block.
            _ = block < 0 ? wire.Zigzag() : 0;
            for (; block != 0 && !wire.Broken; block -= Math.Sign(block))
            {
                if (type.Tag == Schema.Type.Map)
                {
                    Tree.Key(wire.Take(wire.Zigzag()));
                }

                Read(ref wire, type.Parts[0], depth + 1);
            }
        }

        Tree.Close(items);
    }
}
