using System.Runtime.CompilerServices;

namespace Driftd.Streaming.Summaries.Profiles;

/// <summary>The form of a text without its content: "SKU-0042" has the shape "A-9".</summary>
internal static class TextShape
{
    private const int MostSymbols = 12, MostBytes = 256;

    // A shape is four bits a symbol. The first five stand for a word.
    private static readonly string[] Symbols =
    [
        "",
        "A",
        "a",
        "Aa",
        "9",
        "x",
        " ",
        "-",
        "_",
        ".",
        "/",
        ":",
        ",",
        "@",
        "()",
        "?",
    ];
    private static readonly (TextTraits Trait, byte Symbol)[] Bytes = [.. Enumerable.Range(0, 256).Select(Classify)];

    public static string Spell(long shape) => shape == 0 ? "" : Spell(shape >>> 4) + Symbols[shape & 15];

    /// <param name="text">Not empty.</param>
    public static long Of(ReadOnlySpan<byte> text, out TextTraits traits)
    {
        (TextTraits Trait, byte Symbol)[] classes = Bytes;
        TextTraits all = classes[text[0]].Trait == TextTraits.Upper ? TextTraits.StartsUpper : 0, first = 0, rest = 0;
        all |= text[0] == ' ' || text[^1] == ' ' ? TextTraits.Padded : 0;
        long shape = 0;
        foreach (byte next in text[..Math.Min(text.Length, MostBytes)])
        {
            (TextTraits trait, byte symbol) = classes[next];
            all |= trait;
            if (symbol == 0)
            {
                rest |= first == 0 ? 0 : trait;
                first = first == 0 ? trait : first;
            }
            else
            {
                shape = Append(first == 0 ? shape : Append(shape, Word(first, rest)), symbol);
                first = rest = 0;
            }
        }

        traits = all;
        return first == 0 ? shape : Append(shape, Word(first, rest));
    }

    private static long Append(long shape, int symbol) =>
        shape >>> (4 * (MostSymbols - 1)) != 0 ? shape : (shape << 4) | (long)symbol;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Word(TextTraits first, TextTraits rest) => ((first | rest) & ~TextTraits.NotAscii) switch
    {
        TextTraits.Upper => 1,
        TextTraits.Lower or 0 => 2,
        TextTraits.Digit => 4,
        _ => first == TextTraits.Upper && (rest & ~TextTraits.NotAscii) == TextTraits.Lower ? 3 : 5,
    };

    private static (TextTraits, byte) Classify(int code) => (char)code switch
    {
        >= 'A' and <= 'Z' => (TextTraits.Upper, 0),
        >= 'a' and <= 'z' => (TextTraits.Lower, 0),
        >= '0' and <= '9' => (TextTraits.Digit, 0),
        > (char)127 => (TextTraits.NotAscii, 0),
        ' ' => (TextTraits.Space, 6),
        '-' => (TextTraits.Dash, 7),
        '_' => (TextTraits.Underscore, 8),
        '.' => (TextTraits.Dot, 9),
        '/' => (TextTraits.Slash, 10),
        ':' => (TextTraits.Colon, 11),
        ',' => (TextTraits.Comma, 12),
        '@' => (TextTraits.Sign, 13),
        '(' or ')' => (TextTraits.Sign, 14),
        _ => (TextTraits.Sign, 15),
    };
}

/// <summary>What a text has in it. Unlike shapes, these stay few in free text and in random ids.</summary>
[Flags]
internal enum TextTraits : ushort
{
    Upper = 1 << 0,
    Lower = 1 << 1,
    Digit = 1 << 2,
    NotAscii = 1 << 3,
    Space = 1 << 4,
    Dash = 1 << 5,
    Underscore = 1 << 6,
    Dot = 1 << 7,
    Slash = 1 << 8,
    Colon = 1 << 9,
    Comma = 1 << 10,
    Sign = 1 << 11,
    StartsUpper = 1 << 12,
    Padded = 1 << 13,
    YearFirst = 1 << 14,
}
