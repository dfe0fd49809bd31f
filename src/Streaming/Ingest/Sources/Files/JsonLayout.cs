using System.Text.Json;
using Driftd.Streaming.Ingest.Formats.Json;

namespace Driftd.Streaming.Ingest.Sources.Files;

/// <summary>Works out where the events of a JSON text are.</summary>
internal static class JsonLayout
{
    private static ReadOnlySpan<byte> Blank => " \t\r\n"u8;

    /// <summary>Whether a text is JSON, rather than CSV with a header such as "[kg]".</summary>
    public static bool Starts(ReadOnlySpan<byte> text) =>
        text.TrimStart(Blank) switch
        {
            [] or [(byte)'{', ..] => true,
            [(byte)'[', .. var rest] => rest.TrimStart(Blank)
                is []
                    or [(byte)'{' or (byte)'[' or (byte)']' or (byte)'/', ..],

            // The first line may be a comment, or the end of an event that was cut off.
            var other => other.IndexOf((byte)'\n') is >= 0 and int end
                && other[end..].TrimStart(Blank) is var next
                && (next.StartsWith("{\""u8) || (other.StartsWith("//"u8) && Starts(next))),
        };

    public static TextLayout Of(ReadOnlySpan<byte> text)
    {
        text = text.TrimStart(Blank);
        int newline = text.IndexOf((byte)'\n');
        ReadOnlySpan<byte> first = newline < 0 ? [] : text[..newline].TrimEnd(Blank);

        // Going by lines where possible means that one broken event cannot take others with it.
        bool lines =
            first is [not ((byte)'[' or (byte)'/'), .., not (byte)',']
            && (JsonFramer.LengthOfValue(first) == first.Length || text[(newline + 1)..].StartsWith("{\""u8));
        return new TextLayout(JsonFormat.Instance, lines ? new LineFramer() : new JsonFramer(), 0);
    }

    /// <summary>A file may also be one document with the events in an array, as GeoJSON and API dumps are.</summary>
    public static TextLayout OfFile(ReadOnlySpan<byte> text, Reading reading)
    {
        if (WrappedArray(text) is not var (name, start))
        {
            return Of(text);
        }

        reading.Tell?.Invoke($"{reading.Name} is one JSON document; its events are taken from '{name}'");
        return new TextLayout(JsonFormat.Instance, new JsonFramer(wrapped: true), start);
    }

    /// <summary>The longest array of objects in a text that is a single object.</summary>
    private static (string Name, int Start)? WrappedArray(ReadOnlySpan<byte> text)
    {
        var reader = new Utf8JsonReader(
            text,
            isFinalBlock: false,
            new JsonReaderState(
                new JsonReaderOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip }
            )
        );
        (string Name, int Start, int Length) longest = ("", 0, 0);
        try
        {
            for (string name = ""; reader.Read();)
            {
                int start = (int)reader.TokenStartIndex;
                if (reader.TokenType == JsonTokenType.PropertyName)
                {
                    name = System.Text.Encoding.UTF8.GetString(reader.ValueSpan);
                }
                else if (reader.TokenType == JsonTokenType.StartArray)
                {
                    int length = JsonFramer.LengthOfValue(text[start..]) is >= 0 and int known ? known : int.MaxValue;
                    longest =
                        reader.CurrentDepth > 0
                        && length > longest.Length
                        && text[(start + 1)..].TrimStart(Blank).StartsWith((byte)'{')
                            ? (name, start, length)
                            : longest;
                    if (length == int.MaxValue || reader.CurrentDepth == 0 || !reader.TrySkip())
                    {
                        break;
                    }
                }
            }
        }
        catch (JsonException)
        {
            // More objects follow the first, or it is broken.
            return null;
        }

        return longest.Length > 0 ? (longest.Name, longest.Start) : null;
    }
}
