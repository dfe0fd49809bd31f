using System.Buffers.Binary;

namespace Driftd.Streaming.Ingest.Formats.Binary;

/// <summary>
/// The primitives that Avro and Protobuf share. Past the end it gives zeros and is marked broken, rather than throw.
/// </summary>
internal ref struct WireReader(ReadOnlySpan<byte> bytes)
{
    private ReadOnlySpan<byte> _rest = bytes;

    public bool Broken { get; set; }

    public readonly int Remaining => _rest.Length;

    public readonly bool HasMore => !Broken && !_rest.IsEmpty;

    public static long Unzig(ulong value) => (long)(value >> 1) ^ -(long)(value & 1);

    public ulong Varint()
    {
        ulong value = 0;
        for (int at = 0; at < Math.Min(10, _rest.Length); at++)
        {
            value |= (ulong)(_rest[at] & 0x7F) << (7 * at);
            if (_rest[at] < 0x80)
            {
                _rest = _rest[(at + 1)..];
                return value;
            }
        }

        Broken = true;
        return 0;
    }

    public long Zigzag() => Unzig(Varint());

    public ReadOnlySpan<byte> Take(long length)
    {
        Broken |= length < 0 || length > _rest.Length;
        ReadOnlySpan<byte> taken = Broken ? [] : _rest[..(int)length];
        _rest = _rest[taken.Length..];
        return taken;
    }

    public uint Fixed32() => BinaryPrimitives.TryReadUInt32LittleEndian(Take(4), out uint value) ? value : 0;

    public ulong Fixed64() => BinaryPrimitives.TryReadUInt64LittleEndian(Take(8), out ulong value) ? value : 0;
}
