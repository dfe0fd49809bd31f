using System.IO.Hashing;
using System.Runtime.CompilerServices;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Summaries.Profiles;

/// <summary>
/// Tells what kind of thing a text is. Most texts are codes that were seen a moment ago, so it remembers some.
/// </summary>
/// <param name="order">How to read a date such as 01/09/2018.</param>
internal sealed class TextDescriber(DateOrder order)
{
    private const int Remembered = 256;

    private readonly Description[] _recent = new Description[Remembered];

    public static bool MayBeNumber(ReadOnlySpan<byte> text) =>
        !text.IsEmpty && text[0] is >= (byte)'+' and <= (byte)'9';

    /// <param name="text">Not empty.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref readonly Description Describe(ReadOnlySpan<byte> text)
    {
        long hash = (long)XxHash3.HashToUInt64(text);
        ref Description known = ref _recent[hash & (Remembered - 1)];
        if (known.Hash != hash || known.Form.Length != text.Length)
        {
            known = Examine(text, hash);
        }

        return ref known;
    }

    private Description Examine(ReadOnlySpan<byte> text, long hash)
    {
        var form = new ValueForm(TextShape.Of(text, out TextTraits traits), text.Length, traits);
        if (
            (traits & (TextTraits.Upper | TextTraits.Lower)) == 0
            && MayBeNumber(text)
            && NumberText.TryParse(text, out double number)
        )
        {
            return new Description(hash, number, form, ValueKind.Quoted);
        }

        return
            char.IsAsciiDigit((char)text[0])
            && text[..Math.Min(text.Length, 5)].IndexOfAny("-/. "u8) is > 0 and int first
            && TimeText.Parse(text, order) is not TimeText.None and long time
            ? new Description(
                hash,
                time,
                form with
                {
                    Traits = traits | (first == 4 ? TextTraits.YearFirst : 0),
                },
                ValueKind.Time
            )
            : new Description(hash, 0, form, ValueKind.Text);
    }

    /// <param name="Number">The number in quotes, or the time in milliseconds.</param>
    internal readonly record struct Description(long Hash, double Number, ValueForm Form, ValueKind Kind);
}
