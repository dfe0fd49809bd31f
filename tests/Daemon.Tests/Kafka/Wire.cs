using System.Buffers.Binary;
using System.Text;

namespace Driftd.Daemon.Tests.Kafka;

/// <summary>Reads and writes the plain types of Kafka's protocol.</summary>
internal sealed class Wire(byte[] bytes)
{
    private int _position;

    public byte[] Rest => bytes[_position..];

    public static byte[] Of(object[] values) => [.. values.SelectMany(value => value switch
    {
        byte number => [number],
        short number => BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness(number)),
        int number => BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness(number)),
        long number => BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness(number)),
        string text => [.. Of([(short)Encoding.UTF8.GetByteCount(text)]), .. Encoding.UTF8.GetBytes(text)],
        _ => (byte[])[.. Of([((byte[])value).Length]), .. (byte[])value],
    })];

    public byte[] Take(int count) => bytes[_position..(_position += Math.Max(0, count))];

    public short Int16() => BinaryPrimitives.ReadInt16BigEndian(Take(2));

    public int Int32() => BinaryPrimitives.ReadInt32BigEndian(Take(4));

    public long Int64() => BinaryPrimitives.ReadInt64BigEndian(Take(8));

    public string Text() => Encoding.UTF8.GetString(Take(Int16()));

    public byte[] Bytes() => Take(Int32());
}
