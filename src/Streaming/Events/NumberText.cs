using System.Buffers.Binary;
using System.Buffers.Text;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Text;

namespace Driftd.Streaming.Events;

/// <summary>Reads numbers, booleans and the spellings of "no value" from UTF-8.</summary>
internal static class NumberText
{
    private const int MostDigits = 19;

    private static readonly string[] MissingWords =
    [
        "na",
        "n/a",
        "#n/a",
        "nan",
        "-nan",
        "null",
        "none",
        "nil",
        "-",
        "\\n",
        "inf",
        "-inf",
        "+inf",
        "infinity",
        "-infinity",
    ];

    private static ReadOnlySpan<double> PowersOfTen =>
        [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19];

    /// <summary>
    /// Reads the JSON number that the text starts with; returns its length, or 0. Plain decimals take a short cut that
    /// is exact up to 15 digits and within two units of the last place beyond.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int ReadJson(ReadOnlySpan<byte> text, out double value) =>
        Vector128.IsHardwareAccelerated
        && BitConverter.IsLittleEndian
        && text.Length >= Vector128<byte>.Count
        && ReadShort(Vector128.Create(text), text[0] == '-' ? 1 : 0, out value) is >= 0 and int length
            ? length
            : ReadAny(text, out value);

    /// <summary>Reads text that is one number and nothing else.</summary>
    public static bool TryParse(ReadOnlySpan<byte> text, out double value) =>
        (ReadJson(text, out value) == text.Length && text.Length > 0)
        || (Utf8Parser.TryParse(text, out value, out int length) && length == text.Length && double.IsFinite(value));

    public static bool TryParseBoolean(ReadOnlySpan<byte> text, out bool value)
    {
        value = Ascii.EqualsIgnoreCase(text, "true"u8) || Ascii.EqualsIgnoreCase(text, "yes"u8);
        return value || Ascii.EqualsIgnoreCase(text, "false"u8) || Ascii.EqualsIgnoreCase(text, "no"u8);
    }

    public static bool MeansMissing(ReadOnlySpan<byte> text)
    {
        foreach (string word in MissingWords)
        {
            if (text.Length == word.Length && Ascii.EqualsIgnoreCase(text, word))
            {
                return true;
            }
        }

        return text.IsEmpty;
    }

    /// <summary>
    /// Reads a plain decimal that ends within a vector, with no branch on its digits. Else returns -1.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ReadShort(Vector128<byte> text, int start, out double value)
    {
        Vector128<byte> digits = text - Vector128.Create((byte)'0');
        uint others =
            ~Vector128.LessThan(digits, Vector128.Create((byte)10)).ExtractMostSignificantBits() & ~(uint)start;
        int point = BitOperations.TrailingZeroCount(others), whole = point - start;
        int hasPoint = (int)(Where(text, '.') >> point) & 1;
        int end = BitOperations.TrailingZeroCount(others ^ ((uint)hasPoint << point)),
            decimals = end - point - hasPoint;
        uint exponent = Where(text | Vector128.Create((byte)0x20), 'e') >> end,
            leadingZero = (Where(text, '0') >> start) & (~others >> (start + 1));
        value = 0;
        if (whole == 0 || end >= Vector128<byte>.Count || decimals < hasPoint || ((exponent | leadingZero) & 1) != 0)
        {
            return whole == 0 ? 0 : -1;
        }

        // The digits move to the end of the vector, closing the gap of the point; what lies before them becomes zero.
        Vector128<sbyte> from = Vector128<sbyte>.Indices + Vector128.Create((sbyte)(end - Vector128<byte>.Count));
        from += Vector128.LessThan(from, Vector128.Create((sbyte)(hasPoint * (point + 1))));
        Vector128<ulong> halves = (
            Vector128.ShuffleNative(digits, from.AsByte())
            & Vector128.GreaterThanOrEqual(from, Vector128.Create((sbyte)start)).AsByte()
        ).AsUInt64();
        value =
            (long)((EightDigits(halves[0]) * 100_000_000) + EightDigits(halves[1]))
            / PowersOfTen[decimals]
            * (1 - (2 * start));
        return end;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Where(Vector128<byte> text, char wanted) =>
        Vector128.Equals(text, Vector128.Create((byte)wanted)).ExtractMostSignificantBits();

    /// <summary>Joins neighbouring bytes, then pairs, then fours.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong EightDigits(ulong digits)
    {
        digits = ((digits * (1 + (10 << 8))) >> 8) & 0x00FF00FF00FF00FF;
        digits = ((digits * (1 + (100 << 16))) >> 16) & 0x0000FFFF0000FFFF;
        return (digits * (1 + (10_000UL << 32))) >> 32;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int ReadAny(ReadOnlySpan<byte> text, out double value)
    {
        int start = text.Length > 0 && text[0] == '-' ? 1 : 0, at = start, decimals = 0;
        ulong mantissa = 0;

        // Ids and times in nanoseconds are long, and are read eight digits at once.
        for (; at + sizeof(ulong) <= text.Length; at += sizeof(ulong))
        {
            ulong digits = BinaryPrimitives.ReadUInt64LittleEndian(text[at..]) ^ 0x3030303030303030;
            if (((digits | (digits + 0x7676767676767676)) & 0x8080808080808080) != 0)
            {
                break;
            }

            mantissa = (mantissa * 100_000_000) + EightDigits(digits);
        }

        for (; at < text.Length && (uint)(text[at] - '0') is <= 9 and var digit; at++)
        {
            mantissa = (mantissa * 10) + digit;
        }

        int whole = at - start;
        value = 0;
        if (whole == 0 || (whole > 1 && text[start] == '0'))
        {
            return 0;
        }

        if (at < text.Length && text[at] == '.')
        {
            for (at++; at < text.Length && (uint)(text[at] - '0') is <= 9 and var digit; at++, decimals++)
            {
                mantissa = (mantissa * 10) + digit;
            }

            if (decimals == 0)
            {
                return 0;
            }
        }

        if (whole + decimals > MostDigits || (at < text.Length && (text[at] | 0x20) == 'e'))
        {
            return Utf8Parser.TryParse(text, out value, out at) ? at : 0;
        }

        // Signs are as good as random, so a branch on one would be mispredicted half the time.
        value = mantissa / PowersOfTen[decimals] * (1 - (2 * start));
        return at;
    }
}
