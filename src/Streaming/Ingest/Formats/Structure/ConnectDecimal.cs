using System.Buffers;
using System.Buffers.Text;

namespace Driftd.Streaming.Ingest.Formats.Structure;

/// <summary>The decimals of Avro and Kafka Connect: an unscaled integer in big-endian two's complement.</summary>
internal static class ConnectDecimal
{
    public const int MostBytes = 32;

    public static double ValueOf(ReadOnlySpan<byte> digits, int scale)
    {
        double value = digits is [>= 0x80, ..] ? -1 : 0;
        foreach (byte digit in digits)
        {
            value = (256 * value) + digit;
        }

        return value / Math.Pow(10, scale);
    }

    /// <summary>The bytes that JSON has in base64; empty if the text is not that.</summary>
    public static ReadOnlySpan<byte> Digits(ReadOnlySpan<byte> text, Span<byte> buffer) =>
        !text.Contains((byte)' ') && Base64.DecodeFromUtf8(text, buffer, out _, out int length) == OperationStatus.Done
            ? buffer[..length]
            : [];

    public static bool TryRead(ReadOnlySpan<byte> text, int scale, out double value)
    {
        ReadOnlySpan<byte> digits = Digits(text, stackalloc byte[MostBytes]);
        value = ValueOf(digits, scale);
        return !digits.IsEmpty;
    }
}
