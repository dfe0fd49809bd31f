using System.Buffers.Binary;
using Driftd.Streaming.Ingest.Formats.Binary;

namespace Driftd.Streaming.Ingest.Formats.Messages;

/// <summary>A schema's number in the registry, or else its GUID.</summary>
internal readonly record struct SchemaId(int Number, Guid Guid)
{
    public override string ToString() => Guid == Guid.Empty ? $"{Number}" : $"{Guid}";
}

/// <summary>
/// How a message names its schema: a zero and a number, or a one and a GUID, before the value or in a header. For
/// Protobuf, the place of the message type in its file follows.
/// </summary>
internal ref struct SchemaTag
{
    private ReadOnlySpan<byte> _rest;
    private bool _inHeader;

    public SchemaId Id { get; private set; }

    /// <summary>The value without the tag.</summary>
    public ReadOnlySpan<byte> Body { get; private set; }

    public static bool TryRead(ReadOnlySpan<byte> value, Envelope envelope, out SchemaTag tag)
    {
        tag = new SchemaTag { _rest = value };
        while (envelope.NextHeader(out ReadOnlySpan<byte> name, out ReadOnlySpan<byte> header))
        {
            if (name.SequenceEqual("__value_schema_id"u8))
            {
                tag = new SchemaTag { _rest = header, _inHeader = true };
            }
        }

        ReadOnlySpan<byte> bytes = tag._rest;
        int length = bytes is [0, ..] ? 5 : bytes is [1, ..] ? 17 : int.MaxValue;
        if (bytes.Length < length)
        {
            return false;
        }

        tag.Id = bytes[0] == 0
            ? new SchemaId(BinaryPrimitives.ReadInt32BigEndian(bytes[1..]), Guid.Empty)
            : new SchemaId(0, new Guid(bytes[1..length], bigEndian: true));
        tag._rest = bytes[length..];
        tag.Body = tag._inHeader ? value : tag._rest;
        return true;
    }

    /// <summary>
    /// Reads the place of a Protobuf type, and gives that type of the file; null if it has none there.
    /// </summary>
    public ProtobufFormat? TakeType(ProtobufFormat sibling)
    {
        var wire = new WireReader(_rest);
        long depth = wire.Zigzag();
        ProtobufFormat? type = sibling.InFile(depth == 0 ? 0 : wire.Zigzag());
        for (; depth > 1 && type is not null && !wire.Broken; depth--)
        {
            type = type.Nested(wire.Zigzag());
        }

        Body = _inHeader ? Body : _rest[^wire.Remaining..];
        return wire.Broken || depth < 0 ? null : type;
    }
}
