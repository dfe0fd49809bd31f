using System.Buffers;
using System.Text;

namespace Driftd.Streaming.Events.Privacy;

/// <summary>
/// The start of a value that is too long to keep. Half a secret no longer looks like one, so an excerpt ends where none
/// can be under way: every secret in it is whole, and is masked like any other.
/// </summary>
internal static class Excerpt
{
    private static readonly SearchValues<byte> Ends = SearchValues.Create(" \t\r\n/?&,;\"<>"u8);
    private static readonly SearchValues<byte> OfNumbers = SearchValues.Create("0123456789 ()+-./"u8);
    private static readonly SearchValues<byte> OfBase64 =
        SearchValues.Create("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/_-"u8);

    public static ReadOnlySpan<byte> Ellipsis => "…"u8;

    /// <param name="start">The first bytes of a value that goes on.</param>
    public static ReadOnlySpan<byte> Safe(ReadOnlySpan<byte> start)
    {
        start = start[..(start.LastIndexOfAny(Ends) + 1)];

        // A slash may be within a token, and spaces within a card or phone number.
        int word = start.LastIndexOfAnyExcept(OfBase64) + 1;
        int capital = start[word..].IndexOfAnyInRange((byte)'A', (byte)'Z');
        start = capital < 0 ? start : start[..(word + start[word..][..capital].LastIndexOf((byte)'/') + 1)];
        int number = start.LastIndexOfAnyExcept(OfNumbers) + 1;
        int gap = start[number..].IndexOfAny(Ends);
        return start[number..].ContainsAnyInRange((byte)'0', (byte)'9')
            ? start[..(gap == 0 ? number + 1 : number)]
            : start;
    }

    public static string Of(ReadOnlySpan<byte> start) => $"{Encoding.UTF8.GetString(Safe(start))}…";
}
