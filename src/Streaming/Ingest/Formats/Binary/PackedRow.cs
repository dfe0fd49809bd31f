using System.Runtime.InteropServices;
using System.Text;

namespace Driftd.Streaming.Ingest.Formats.Binary;

/// <summary>
/// Writes a row of typed cells, as <see cref="PackedRowFormat"/> reads it. It never leaves the process.
/// </summary>
internal sealed class PackedRow
{
    private const long LargestExact = 1L << 53;

    private byte[] _bytes = new byte[256];
    private int _length;

    /// <summary>
    /// The byte before each cell. A number has eight bytes after it, and a text its length and its bytes.
    /// </summary>
    internal enum Tag : byte
    {
        Null,
        False,
        True,
        Number,

        /// <summary>One that a double would round.</summary>
        Integer,
        Text,
    }

    public ReadOnlySpan<byte> Bytes => _bytes.AsSpan(0, _length);

    public void Clear() => _length = 0;

    public void Null() => Add(Tag.Null, 0);

    public void Boolean(bool value) => Add(value ? Tag.True : Tag.False, 0);

    public void Number(double value) => MemoryMarshal.Write(Add(Tag.Number, sizeof(double)), value);

    public void Integer(long value)
    {
        if (value is >= -LargestExact and <= LargestExact)
        {
            Number(value);
        }
        else
        {
            MemoryMarshal.Write(Add(Tag.Integer, sizeof(long)), value);
        }
    }

    public void Text(ReadOnlySpan<char> text)
    {
        Span<byte> room = Add(Tag.Text, sizeof(int) + (3 * text.Length));
        int length = Encoding.UTF8.GetBytes(text, room[sizeof(int)..]);
        MemoryMarshal.Write(room, length);
        _length -= (3 * text.Length) - length;
    }

    private Span<byte> Add(Tag tag, int length)
    {
        if (_length + 1 + length > _bytes.Length)
        {
            Array.Resize(ref _bytes, 2 * (_length + 1 + length));
        }

        _bytes[_length] = (byte)tag;
        _length += 1 + length;
        return _bytes.AsSpan(_length - length, length);
    }
}
