using System.Buffers.Text;
using System.Runtime.CompilerServices;
using System.Text;

namespace Driftd.Streaming.Events;

/// <summary>Reads numbers, booleans and the spellings of "no value" from UTF-8.</summary>
internal static class NumberText
{
    private const int MostDigits = 19;

    private static readonly string[] MissingWords = ["na", "n/a", "#n/a", "nan", "-nan", "null", "none", "nil", "-", "\\n", "inf", "-inf", "+inf", "infinity", "-infinity"];

    private static ReadOnlySpan<double> PowersOfTen => [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19];

    /// <summary>
    /// Reads the JSON number that the text starts with; returns its length, or 0. Plain decimals take a short cut that is
    /// exact up to 15 digits and within two units of the last place beyond.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int ReadJson(ReadOnlySpan<byte> text, out double value)
    {
        int start = text.Length > 0 && text[0] == '-' ? 1 : 0, at = start, decimals = 0;
        ulong mantissa = 0;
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

    /// <summary>Reads text that is one number and nothing else.</summary>
    public static bool TryParse(ReadOnlySpan<byte> text, out double value) =>
        (ReadJson(text, out value) == text.Length && text.Length > 0) || (Utf8Parser.TryParse(text, out value, out int length) && length == text.Length && double.IsFinite(value));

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
}
