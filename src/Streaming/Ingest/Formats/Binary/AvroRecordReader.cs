using Avro;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Formats.Binary;

/// <summary>Walks Avro's binary encoding along a schema, without building the objects that the library's readers do.</summary>
internal sealed class AvroRecordReader(RecordSchema schema, FieldSink sink)
{
    // Items can take no bytes at all, so the length of a message does not bound the work.
    private const int MostValues = Limits.EventBytes;

    private static readonly Rejection Malformed = new(RejectionReason.Malformed, "the message does not fit its Avro schema");

    private readonly FieldPath _root = new(sink);
    private readonly List<double> _numbers = [];
    private readonly Dictionary<Schema, byte[][]> _symbols = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<Schema, double> _decimalUnits = new(ReferenceEqualityComparer.Instance);
    private int _values;

    public Rejection? Read(ReadOnlySpan<byte> bytes)
    {
        var wire = new WireReader(bytes);
        _values = 0;
        Read(ref wire, schema, _root, 0);
        return wire.Broken || wire.HasMore ? Malformed : null;
    }

    private static double? ReadNumber(ref WireReader wire, Schema type) => type.Tag switch
    {
        Schema.Type.Int or Schema.Type.Long => wire.Zigzag(),
        Schema.Type.Float => BitConverter.UInt32BitsToSingle(wire.Fixed32()),
        Schema.Type.Double => BitConverter.UInt64BitsToDouble(wire.Fixed64()),
        _ => null,
    };

    private static ReadOnlySpan<byte> ReadBytes(ref WireReader wire, Schema type) => wire.Take(type is FixedSchema sized ? sized.Size : wire.Zigzag());

    /// <param name="path">Null for a value that is only skipped.</param>
    private void Read(ref WireReader wire, Schema type, FieldPath? path, int depth)
    {
        if (wire.Broken |= depth > Limits.Nesting || ++_values > MostValues)
        {
            return;
        }

        switch (type)
        {
            case RecordSchema record:
                foreach (Avro.Field field in record.Fields)
                {
                    Read(ref wire, field.Schema, path?.Child(field.Name.GetHashCode(StringComparison.Ordinal), field.Name), depth + 1);
                }

                break;
            case UnionSchema union when wire.Zigzag() is var branch:
                wire.Broken |= branch < 0 || branch >= union.Count;
                Read(ref wire, wire.Broken ? type : union[(int)branch], path, depth);
                break;
            case { Tag: Schema.Type.Null }:
                break;
            default:
                ReadLeaf(ref wire, type, path?.Field ?? FieldSink.Unwanted, depth);
                break;
        }
    }

    private void ReadLeaf(ref WireReader wire, Schema type, int field, int depth)
    {
        switch (type)
        {
            case LogicalSchema logical:
                ReadLogical(ref wire, logical, field, depth);
                break;
            case EnumSchema choices when wire.Zigzag() is var index:
                byte[][] symbols = _symbols.TryGetValue(type, out byte[][]? known) ? known : _symbols[type] = [.. choices.Symbols.Select(System.Text.Encoding.UTF8.GetBytes)];
                wire.Broken |= index < 0 || index >= symbols.Length;
                sink.Text(field, wire.Broken ? [] : symbols[index]);
                break;
            case ArraySchema or MapSchema:
                ReadItems(ref wire, type, field, depth);
                break;
            case { Tag: Schema.Type.Boolean }:
                sink.Boolean(field, wire.Varint() != 0);
                break;
            case { Tag: Schema.Type.String }:
                sink.Text(field, ReadBytes(ref wire, type));
                break;
            case { Tag: Schema.Type.Bytes or Schema.Type.Fixed }:
                sink.List(field, ReadBytes(ref wire, type).Length);
                break;
            default:
                sink.Number(field, ReadNumber(ref wire, type) ?? double.NaN);
                break;
        }
    }

    private void ReadLogical(ref WireReader wire, LogicalSchema type, int field, int depth)
    {
        switch (type.LogicalTypeName)
        {
            case "date":
                sink.Time(field, Math.Clamp(wire.Zigzag(), int.MinValue, int.MaxValue) * 86_400_000);
                break;
            case "timestamp-millis" or "local-timestamp-millis":
                sink.Time(field, wire.Zigzag());
                break;
            case "timestamp-micros" or "local-timestamp-micros":
                sink.Time(field, wire.Zigzag() / 1000);
                break;
            case "decimal" when ReadBytes(ref wire, type.BaseSchema) is var digits:
                double value = digits is [>= 0x80, ..] ? -1 : 0;
                foreach (byte digit in digits)
                {
                    value = (256 * value) + digit;
                }

                double unit = _decimalUnits.TryGetValue(type, out double known) ? known : _decimalUnits[type] = Math.Pow(10, int.TryParse(type.GetProperty("scale"), out int scale) ? scale : 0);
                sink.Number(field, value / unit);
                break;
            default:
                ReadLeaf(ref wire, type.BaseSchema, field, depth);
                break;
        }
    }

    private void ReadItems(ref WireReader wire, Schema type, int field, int depth)
    {
        Schema item = (type as ArraySchema)?.ItemSchema ?? ((MapSchema)type).ValueSchema;
        long length = 0;
        _numbers.Clear();
        for (long block; (block = wire.Zigzag()) != 0 && !wire.Broken;)
        {
            // A negative count is followed by the size of its block.
            _ = block < 0 ? wire.Zigzag() : 0;
            for (; block != 0 && !wire.Broken; block -= Math.Sign(block), length++)
            {
                _ = type is MapSchema ? ReadBytes(ref wire, type) : [];
                if (type is MapSchema || ReadNumber(ref wire, item) is not { } number)
                {
                    Read(ref wire, item, null, depth + 1);
                    _numbers.Clear();
                }
                else if (length < Limits.VectorLength)
                {
                    _numbers.Add(number);
                }
            }
        }

        sink.Array(field, _numbers, length);
    }
}
