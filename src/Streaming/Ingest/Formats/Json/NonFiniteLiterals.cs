using System.Text.RegularExpressions;

namespace Driftd.Streaming.Ingest.Formats.Json;

/// <summary>
/// Python writes NaN and Infinity into JSON, where they are not allowed. They are read as missing values.
/// </summary>
internal static partial class NonFiniteLiterals
{
    /// <summary>The event with null in their place, or null if it has none.</summary>
    public static byte[]? Replace(ReadOnlySpan<byte> json)
    {
        if (json.IndexOf("NaN"u8) < 0 && json.IndexOf("Infinity"u8) < 0)
        {
            return null;
        }

        // Latin-1 carries any bytes there and back.
        string text = System.Text.Encoding.Latin1.GetString(json);
        return System.Text.Encoding.Latin1.GetBytes(
            StringOrLiteral().Replace(text, match => match.ValueSpan[0] == '"' ? match.Value : "null")
        );
    }

    [GeneratedRegex("""
        "(?>[^"\\]+|\\.)*"?|NaN|-?Infinity
        """)]
    private static partial Regex StringOrLiteral();
}
