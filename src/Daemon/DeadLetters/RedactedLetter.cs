using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Driftd.Streaming.Events;
using Driftd.Streaming.Events.Privacy;

namespace Driftd.Daemon.DeadLetters;

/// <summary>What may be kept of a skipped event.</summary>
internal static class RedactedLetter
{
    /// <summary>
    /// A JSON object loses its redacted fields and is masked. In anything else no field can be told from another, so
    /// only
    /// the punctuation is kept, which is usually where the fault is.
    /// </summary>
    public static byte[] Of(ReadOnlySpan<byte> bytes, Redaction redaction) =>
        Encoding.UTF8.GetBytes(
            !System.Text.Unicode.Utf8.IsValid(bytes) ? $"({bytes.Length} bytes that are not text)"
            : Encoding.UTF8.GetString(bytes) is var text
            && text.AsSpan().TrimStart() is ['{', ..]
            && Rewritten(text, "", redaction) is { } json
                ? json
            : Outline(text)
        );

    private static string Outline(string text) =>
        string.Concat(
            text.Select(letter =>
                char.IsAsciiDigit(letter) ? '9'
                : " \t\r\n{}[]\":,;|.\\-".Contains(letter) ? letter
                : 'x'
            )
        );

    private static string? Rewritten(string json, string path, Redaction redaction)
    {
        try
        {
            using var document = JsonDocument.Parse(json);
            return Of(document.RootElement, path, redaction)?.ToJsonString();
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return null;
        }
    }

    private static JsonNode? Of(JsonElement value, string path, Redaction redaction) =>
        value.ValueKind switch
        {
            JsonValueKind.Null => null,
            _ when redaction.Hides(path) => Redaction.Placeholder,
            JsonValueKind.Object => new JsonObject(
                value
                    .EnumerateObject()
                    .DistinctBy(member => Masking.Apply(member.Name))
                    .Select(member =>
                        KeyValuePair.Create(
                            Masking.Apply(member.Name),
                            Of(member.Value, Join(path, member.Name), redaction)
                        )
                    )
            ),
            JsonValueKind.Array => new JsonArray([
                .. value
                    .EnumerateArray()
                    .Select(element =>
                        IsHiddenPair(element, path, redaction)
                            ? Redaction.Placeholder
                            : Of(element, path + EventLayout.Element, redaction)
                    ),
            ]),
            JsonValueKind.String => OfText(value.GetString()!, path, redaction),
            _ => Masking.Apply(value.GetRawText()) is var masked && masked != value.GetRawText()
                ? masked
                : JsonValue.Create(value.Clone()),
        };

    private static string OfText(string text, string path, Redaction redaction) =>
        text.AsSpan().TrimStart() is ['{' or '[', ..]
            ? Rewritten(text, path, redaction) ?? Outline(text)
            : Masking.Apply(text);

    // In a list of keys and values, a field's name is one of the element's texts.
    private static bool IsHiddenPair(JsonElement element, string list, Redaction redaction) =>
        element.ValueKind == JsonValueKind.Object
        && element
            .EnumerateObject()
            .Any(member =>
                member.Value.ValueKind == JsonValueKind.String && redaction.Hides(Join(list, member.Value.GetString()!))
            );

    private static string Join(string path, string key)
    {
        string joined = path == "" ? key : $"{path}.{key}";
        return joined[..Math.Min(joined.Length, Limits.FieldNameBytes)];
    }
}
