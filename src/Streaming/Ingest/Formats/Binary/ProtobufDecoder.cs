using Driftd.Streaming.Events;
using Google.Protobuf.Reflection;
using static Google.Protobuf.WireFormat;

namespace Driftd.Streaming.Ingest.Formats.Binary;

/// <summary>Walks Protobuf's wire format along a descriptor. As in the language, an absent field with no presence is zero.</summary>
internal sealed class ProtobufDecoder(MessageDescriptor type, FieldSink sink) : IEventDecoder
{
    private static readonly Rejection Malformed = new(RejectionReason.Malformed, "the message does not fit its Protobuf type");

    private readonly Shape _root = new(type, new FieldPath(sink));

    public Rejection? Decode(ReadOnlySpan<byte> bytes)
    {
        // No message starts with a zero. After the header comes the place of the type in its file.
        var wire = new WireReader(SchemaRegistry.HasHeader(bytes) ? bytes[SchemaRegistry.HeaderLength..] : bytes);
        for (long indexes = SchemaRegistry.HasHeader(bytes) ? wire.Zigzag() : 0; indexes > 0 && !wire.Broken; indexes--)
        {
            wire.Varint();
        }

        return !wire.Broken && Read(wire.Take(wire.Remaining), _root) ? null : Malformed;
    }

    private static WireType WireTypeOf(FieldType kind) => kind switch
    {
        FieldType.Double or FieldType.Fixed64 or FieldType.SFixed64 => WireType.Fixed64,
        FieldType.Float or FieldType.Fixed32 or FieldType.SFixed32 => WireType.Fixed32,
        FieldType.String or FieldType.Bytes or FieldType.Message or FieldType.Group => WireType.LengthDelimited,
        _ => WireType.Varint,
    };

    private static ulong ReadBits(ref WireReader wire, WireType encoding) => encoding == WireType.Varint ? wire.Varint() : encoding == WireType.Fixed64 ? wire.Fixed64() : wire.Fixed32();

    private static double NumberOf(ulong bits, FieldType kind) => kind switch
    {
        FieldType.Double => BitConverter.UInt64BitsToDouble(bits),
        FieldType.Float => BitConverter.UInt32BitsToSingle((uint)bits),
        FieldType.SInt32 or FieldType.SInt64 => WireReader.Unzig(bits),
        FieldType.Int32 or FieldType.SFixed32 => (int)bits,
        FieldType.Int64 or FieldType.SFixed64 => (long)bits,
        _ => bits,
    };

    private static void AddItem(Slot slot, ulong bits)
    {
        if (slot.Seen++ < Limits.VectorLength && slot.Field.FieldType is not (FieldType.Enum or FieldType.Bool) && slot.Encoding != WireType.LengthDelimited)
        {
            slot.Numbers.Add(NumberOf(bits, slot.Field.FieldType));
        }
    }

    private bool Read(ReadOnlySpan<byte> bytes, Shape shape)
    {
        foreach (Slot slot in shape.Slots.Values)
        {
            (slot.Seen, slot.Bits) = (0, 0);
            slot.Numbers.Clear();
        }

        var wire = new WireReader(bytes) { Broken = shape.Path.Depth > Limits.Nesting };
        while (wire.HasMore)
        {
            uint tag = (uint)wire.Varint();
            WireType encoding = GetTagWireType(tag);
            wire.Broken |= GetTagFieldNumber(tag) == 0 || encoding is not (WireType.Varint or WireType.Fixed64 or WireType.Fixed32 or WireType.LengthDelimited);
            ReadOnlySpan<byte> content = encoding == WireType.LengthDelimited ? wire.Take((long)wire.Varint()) : [];
            ulong bits = encoding == WireType.LengthDelimited ? 0 : ReadBits(ref wire, encoding);
            wire.Broken |= !wire.Broken && shape.Slots.TryGetValue(GetTagFieldNumber(tag), out Slot? slot) && !Take(slot, encoding, bits, content);
        }

        if (shape.IsTimestamp)
        {
            sink.Time(shape.Path.Field, ((long)shape.Slots[1].Bits * 1000) + (long)(shape.Slots[2].Bits / 1_000_000));
            return !wire.Broken;
        }

        foreach (Slot slot in shape.Slots.Values)
        {
            Finish(slot);
        }

        return !wire.Broken;
    }

    private bool Take(Slot slot, WireType encoding, ulong bits, ReadOnlySpan<byte> content)
    {
        if (encoding != slot.Encoding)
        {
            var packed = new WireReader(content) { Broken = !slot.Field.IsRepeated || encoding != WireType.LengthDelimited };
            while (packed.HasMore)
            {
                AddItem(slot, ReadBits(ref packed, slot.Encoding));
            }

            return !packed.Broken;
        }

        if (slot.Field.IsRepeated)
        {
            AddItem(slot, bits);
            return true;
        }

        (slot.Seen, slot.Bits) = (1, bits);
        switch (slot.Field.FieldType)
        {
            case FieldType.Message:
                return Read(content, slot.Inner ??= new Shape(slot.Field.MessageType, slot.Path));
            case FieldType.String:
                sink.Text(slot.Path.Field, content);
                break;
            case FieldType.Bytes:
                sink.List(slot.Path.Field, content.Length);
                break;
        }

        return true;
    }

    private void Finish(Slot slot)
    {
        if (slot.Field.IsRepeated)
        {
            sink.Array(slot.Path.Field, slot.Numbers, slot.Seen);
        }
        else if (slot.Encoding == WireType.LengthDelimited || (slot.Seen == 0 && slot.Field.HasPresence))
        {
            return;
        }
        else if (slot.Field.FieldType == FieldType.Bool)
        {
            sink.Boolean(slot.Path.Field, slot.Bits != 0);
        }
        else if (slot.Field.FieldType == FieldType.Enum)
        {
            sink.Text(slot.Path.Field, slot.Names.TryGetValue((int)slot.Bits, out byte[]? name) ? name : System.Text.Encoding.UTF8.GetBytes($"#{(int)slot.Bits}"));
        }
        else
        {
            sink.Number(slot.Path.Field, NumberOf(slot.Bits, slot.Field.FieldType));
        }
    }

    /// <summary>A message type at one place in the event.</summary>
    private sealed class Shape(MessageDescriptor type, FieldPath path)
    {
        public FieldPath Path => path;

        public bool IsTimestamp { get; } = type.FullName == "google.protobuf.Timestamp" && path.Depth > 0;

        public Dictionary<int, Slot> Slots { get; } = type.Fields.InDeclarationOrder().ToDictionary(declared => declared.FieldNumber, declared => new Slot(declared, path.Child(declared.FieldNumber, declared.Name)));
    }

    /// <summary>A field, with what the present message has had of it so far.</summary>
    private sealed class Slot(FieldDescriptor declared, FieldPath path)
    {
        public FieldDescriptor Field => declared;

        public FieldPath Path => path;

        public WireType Encoding { get; } = WireTypeOf(declared.FieldType);

        public Dictionary<int, byte[]> Names { get; } = declared.FieldType != FieldType.Enum ? []
            : declared.EnumType.Values.DistinctBy(value => value.Number).ToDictionary(value => value.Number, value => System.Text.Encoding.UTF8.GetBytes(value.Name));

        public List<double> Numbers { get; } = [];

        public Shape? Inner { get; set; }

        public long Seen { get; set; }

        public ulong Bits { get; set; }
    }
}
