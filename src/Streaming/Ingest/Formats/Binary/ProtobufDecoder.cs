using System.Runtime.InteropServices;
using System.Text.Unicode;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats.Structure;
using Google.Protobuf.Reflection;
using static Google.Protobuf.WireFormat;

namespace Driftd.Streaming.Ingest.Formats.Binary;

/// <summary>
/// Walks Protobuf's wire format along a descriptor. As in the language, an absent field with no presence is zero.
/// </summary>
internal sealed class ProtobufDecoder(MessageDescriptor type, FieldSink sink) : IEventDecoder
{
    private static readonly Rejection Malformed = new(
        RejectionReason.Malformed,
        "the message does not fit its Protobuf type"
    );

    private readonly ProtobufType _root = new(type);
    private readonly Flattener _flattener = new(sink);
    private readonly bool _hasVerbatim = sink.Layout.Verbatim.Count > 0;

    // Fields come in any order. Each message being read has a slot for each of its fields, which chains what came for
    // it.
    private readonly List<Entry> _entries = [];
    private readonly List<(int First, int Last)> _slots = [];
    private bool _broken;

    /// <summary>How the well-known types are read.</summary>
    private enum Reading
    {
        ByMeaning,
        AsWritten,
        Both,
    }

    private EventTree Tree => _flattener.Tree;

    public Rejection? Decode(ReadOnlySpan<byte> bytes) => Read(bytes) ? null : Malformed;

    private static ulong ReadBits(ref WireReader wire, WireType encoding) =>
        encoding == WireType.Varint ? wire.Varint() : encoding == WireType.Fixed64 ? wire.Fixed64() : wire.Fixed32();

    private static Int128 IntegerOf(ulong bits, FieldType kind) => kind switch
    {
        FieldType.SInt32 or FieldType.SInt64 => WireReader.Unzig(bits),
        FieldType.Int32 or FieldType.SFixed32 => (int)bits,
        FieldType.Int64 or FieldType.SFixed64 => (long)bits,
        _ => (Int128)bits,
    };

    private bool Read(ReadOnlySpan<byte> message)
    {
        Tree.Clear();
        _entries.Clear();
        _slots.Clear();
        _broken = false;
        AddRecord(message, _root, Scan(message, _root), 0, _hasVerbatim ? Reading.Both : Reading.ByMeaning);
        if (!_broken)
        {
            _flattener.Event();
        }

        return !_broken;
    }

    /// <summary>Sorts a message's content into new slots; returns the first of them.</summary>
    private int Scan(ReadOnlySpan<byte> message, ProtobufType declared)
    {
        int slots = _slots.Count;
        CollectionsMarshal.SetCount(_slots, slots + declared.Fields.Length);
        CollectionsMarshal.AsSpan(_slots)[slots..].Fill((-1, -1));
        var wire = new WireReader(message);
        while (wire.HasMore)
        {
            uint tag = (uint)wire.Varint();
            WireType encoding = GetTagWireType(tag);
            wire.Broken |=
                GetTagFieldNumber(tag) == 0
                || encoding
                    is not (WireType.Varint or WireType.Fixed64 or WireType.Fixed32 or WireType.LengthDelimited);
            int length = encoding == WireType.LengthDelimited ? wire.Take((long)wire.Varint()).Length : 0;
            ulong bits = encoding == WireType.LengthDelimited ? 0 : ReadBits(ref wire, encoding);
            if (!wire.Broken && declared.IndexOf(GetTagFieldNumber(tag)) is >= 0 and int index)
            {
                bool packed = encoding != declared.Fields[index].Wire;
                wire.Broken = packed && !(declared.Fields[index].IsRepeated && encoding == WireType.LengthDelimited);
                Chain(slots + index, new Entry(bits, message.Length - wire.Remaining - length, length, packed));
            }
        }

        _broken |= wire.Broken;
        return slots;
    }

    private void Chain(int slot, Entry entry)
    {
        (int first, int last) = _slots[slot];
        if (last >= 0)
        {
            CollectionsMarshal.AsSpan(_entries)[last].Next = _entries.Count + 1;
        }

        _slots[slot] = (first < 0 ? _entries.Count : first, _entries.Count);
        _entries.Add(entry);
    }

    /// <summary>A field's last value, or the zero of its type.</summary>
    private Entry Last(int slot) => _slots[slot].Last >= 0 ? _entries[_slots[slot].Last] : default;

    private bool IsGiven(ProtobufField declared, int slot) => !declared.HasPresence || _slots[slot].First >= 0;

    private void AddRecord(ReadOnlySpan<byte> message, ProtobufType declared, int slots, int depth, Reading reading)
    {
        int record = Tree.Open(ValueKind.Object);
        for (int i = 0; i < declared.Fields.Length; i++)
        {
            if (IsGiven(declared.Fields[i], slots + i))
            {
                Tree.Key(declared.Fields[i].Name);
                AddField(message, declared.Fields[i], slots + i, depth + 1, reading);
            }
        }

        Tree.Close(record);
    }

    private void AddField(ReadOnlySpan<byte> message, ProtobufField declared, int slot, int depth, Reading reading)
    {
        if (!declared.IsRepeated)
        {
            AddValue(declared, Last(slot).Bits, Last(slot).In(message), depth, reading);
            return;
        }

        int items = Tree.Open(declared.IsMap ? ValueKind.Map : ValueKind.Array);
        for (int at = _slots[slot].First; at >= 0 && !_broken; at = _entries[at].Next - 1)
        {
            Entry entry = _entries[at];
            if (declared.IsMap)
            {
                AddMapEntry(entry.In(message), declared.Message, depth, reading);
            }
            else if (entry.Packed)
            {
                var wire = new WireReader(entry.In(message));
                while (wire.HasMore)
                {
                    AddValue(declared, ReadBits(ref wire, declared.Wire), [], depth, reading);
                }

                _broken |= wire.Broken;
            }
            else
            {
                AddValue(declared, entry.Bits, entry.In(message), depth, reading);
            }
        }

        Tree.Close(items);
    }

    private void AddMapEntry(ReadOnlySpan<byte> pair, ProtobufType declared, int depth, Reading reading)
    {
        int slots = Scan(pair, declared);
        (Entry key, Entry value, FieldType kind) = (Last(slots), Last(slots + 1), declared.Fields[0].Kind);
        Span<byte> digits = stackalloc byte[24];
        IntegerOf(key.Bits, kind).TryFormat(digits, out int length, default, null);
        Tree.Key(
            kind == FieldType.String ? key.In(pair)
            : kind != FieldType.Bool ? digits[..length]
            : key.Bits != 0 ? "true"u8
            : "false"u8
        );
        CollectionsMarshal.SetCount(_slots, slots);
        AddValue(declared.Fields[1], value.Bits, value.In(pair), depth + 1, reading);
    }

    private void AddValue(ProtobufField declared, ulong bits, ReadOnlySpan<byte> content, int depth, Reading reading)
    {
        switch (declared.Kind)
        {
            case FieldType.Message:
                AddMessage(content, declared.Message, depth, reading);
                break;
            case FieldType.String:
                Tree.Text(content);
                break;
            case FieldType.Bytes or FieldType.Group:
                Tree.Bytes(content.Length);
                break;
            case FieldType.Bool:
                Tree.Boolean(bits != 0);
                break;
            case FieldType.Enum:
                AddSymbol(declared, (int)bits);
                break;
            case FieldType.Double or FieldType.Float:
                Tree.Number(
                    declared.Kind == FieldType.Double
                        ? BitConverter.UInt64BitsToDouble(bits)
                        : BitConverter.UInt32BitsToSingle((uint)bits)
                );
                break;
            default:
                Tree.Integer(IntegerOf(bits, declared.Kind));
                break;
        }
    }

    private void AddSymbol(ProtobufField declared, int number)
    {
        Span<byte> unnamed = stackalloc byte[16];
        if (declared.IsNull)
        {
            Tree.Null();
        }
        else if (declared.Symbols.TryGetValue(number, out byte[]? name))
        {
            Tree.Text(name);
        }
        else if (Utf8.TryWrite(unnamed, $"#{number}", out int length))
        {
            Tree.Text(unnamed[..length]);
        }
    }

    private void AddMessage(ReadOnlySpan<byte> message, ProtobufType declared, int depth, Reading reading)
    {
        // An empty message of a wide type brings many zeros, so the length of a message does not bound the work.
        if (_broken |= depth > Limits.ReadableNesting || Tree.Count > Limits.EventBytes)
        {
            return;
        }

        int slots = Scan(message, declared);
        if (declared.Meaning == ProtobufMeaning.Timestamp)
        {
            Tree.Time(((long)Last(slots).Bits * 1000) + ((int)Last(slots + 1).Bits / 1_000_000));
        }
        else if (declared.Meaning == ProtobufMeaning.Record || reading == Reading.AsWritten)
        {
            AddRecord(message, declared, slots, depth, reading);
        }
        else if (reading == Reading.Both)
        {
            int either = Tree.Open(ValueKind.Either);
            AddMeaning(message, declared, slots, depth);
            AddRecord(message, declared, slots, depth, Reading.AsWritten);
            Tree.Close(either);
        }
        else
        {
            AddMeaning(message, declared, slots, depth);
        }

        CollectionsMarshal.SetCount(_slots, slots);
    }

    private void AddMeaning(ReadOnlySpan<byte> message, ProtobufType declared, int slots, int depth)
    {
        if (declared.Meaning == ProtobufMeaning.Decimal)
        {
            Tree.Number(ConnectDecimal.ValueOf(Last(slots).In(message), (int)Last(slots + 2).Bits));
            return;
        }

        if (declared.Meaning == ProtobufMeaning.Duration)
        {
            Tree.Number((((long)Last(slots).Bits * 1e9) + (int)Last(slots + 1).Bits) / 1e9);
            return;
        }

        for (int i = 0; i < declared.Fields.Length; i++)
        {
            if (IsGiven(declared.Fields[i], slots + i))
            {
                AddField(message, declared.Fields[i], slots + i, depth + 1, Reading.ByMeaning);
                return;
            }
        }

        Tree.Null();
    }

    /// <summary>One value on the wire: its bits, or the place of its content in its message.</summary>
    private record struct Entry(ulong Bits, int Start, int Length, bool Packed)
    {
        /// <summary>The field's next entry, counting from 1; 0 for none.</summary>
        public int Next { get; set; }

        public readonly ReadOnlySpan<byte> In(ReadOnlySpan<byte> message) => message.Slice(Start, Length);
    }
}
