using System.Buffers;

namespace Driftd.Streaming.Ingest.Formats.Structure;

/// <summary>
/// Tells the keys that are data by their look alone, which serves for maps that the first events lacked.
/// </summary>
internal static class DataKeys
{
    private const int DigitsOfAnId = 6;
    private const int HexDigitsOfAnId = 16;

    private static readonly SearchValues<byte> Hex = SearchValues.Create("0123456789abcdefABCDEF-"u8);
    private static readonly SearchValues<byte> Numeric = SearchValues.Create("0123456789.:-/+TZ "u8);

    public static bool HasDigit(ReadOnlySpan<byte> key) => key.ContainsAnyInRange((byte)'0', (byte)'9');

    /// <summary>Whether a key is a UUID, a hash, a long number, a date, an IP address or an e-mail address.</summary>
    public static bool LooksLikeId(ReadOnlySpan<byte> key)
    {
        if (key.IndexOf((byte)'@') is > 0 and int at && key[at..].Contains((byte)'.'))
        {
            return true;
        }

        int digits = 0, run = 0, longestRun = 0, hexRun = 0, longestHexRun = 0;
        foreach (byte letter in key)
        {
            run = char.IsAsciiDigit((char)letter) ? run + 1 : 0;
            hexRun = Hex.Contains(letter) ? hexRun + 1 : 0;
            digits += Math.Min(run, 1);
            (longestRun, longestHexRun) = (Math.Max(longestRun, run), Math.Max(longestHexRun, hexRun));
        }

        return longestRun >= DigitsOfAnId || (longestHexRun >= HexDigitsOfAnId && digits > 0)
            || (!key.ContainsAnyExcept(Numeric) && (digits >= DigitsOfAnId || key.Count((byte)'.') == 3));
    }
}
