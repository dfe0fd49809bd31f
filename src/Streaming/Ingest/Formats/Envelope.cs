using System.Buffers;
using System.Buffers.Binary;

namespace Driftd.Streaming.Ingest.Formats;

/// <summary>What comes with a Kafka message beside its value: the partition, the key and the headers.</summary>
/// <param name="parts">The key, then each header's name and value, as <see cref="Write"/> wrote them.</param>
internal ref struct Envelope(int partition, ReadOnlySpan<byte> parts)
{
    /// <summary>A longer key, name or value is cut.</summary>
    public const int LongestPart = 256;

    public const int MostHeaders = 64;

    private ReadOnlySpan<byte> _headers = parts.IsEmpty ? default : parts[(sizeof(ushort) + First(parts).Length)..];

    public int Partition { get; } = partition;

    public ReadOnlySpan<byte> Key { get; } = parts.IsEmpty ? default : First(parts);

    public static void Write(IBufferWriter<byte> parts, ReadOnlySpan<byte> part)
    {
        int length = Math.Min(part.Length, LongestPart);
        Span<byte> room = parts.GetSpan(sizeof(ushort) + length);
        BinaryPrimitives.WriteUInt16LittleEndian(room, (ushort)length);
        part[..length].CopyTo(room[sizeof(ushort)..]);
        parts.Advance(sizeof(ushort) + length);
    }

    public bool NextHeader(out ReadOnlySpan<byte> name, out ReadOnlySpan<byte> value)
    {
        if (_headers.IsEmpty)
        {
            name = value = default;
            return false;
        }

        name = First(_headers);
        value = First(_headers[(sizeof(ushort) + name.Length)..]);
        _headers = _headers[((2 * sizeof(ushort)) + name.Length + value.Length)..];
        return true;
    }

    private static ReadOnlySpan<byte> First(ReadOnlySpan<byte> parts) =>
        parts.Slice(sizeof(ushort), BinaryPrimitives.ReadUInt16LittleEndian(parts));
}
