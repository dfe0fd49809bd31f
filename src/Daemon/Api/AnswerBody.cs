using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;
using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;

namespace Driftd.Daemon.Api;

/// <summary>What may be posted with an answer.</summary>
/// <param name="Fields">By default, all of the incident or of the monitor.</param>
/// <param name="Until">For a mute: a time such as "2030-01-31T08:00:00Z", or a duration from now such as "4h".</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record AnswerBody(IReadOnlyList<string>? Fields = null, string? Until = null, string? Comment = null)
{
    private const int MostBytes = 32 << 10;
    private const int MostFields = 100;
    private const int LongestComment = 1000;
    private const int LongestMuteDays = 3650;

    /// <summary>
    /// Takes JSON whatever its content type is said to be, as curl sends it. No body is an empty one.
    /// </summary>
    public static async Task<AnswerBody> ReadAsync(HttpRequest request)
    {
        var bytes = new byte[MostBytes + 1];
        int length = await request.Body.ReadAtLeastAsync(
            bytes,
            bytes.Length,
            throwOnEndOfStream: false,
            request.HttpContext.RequestAborted
        );
        AnswerBody body = length > MostBytes ? throw Bad($"the body is larger than the limit of {MostBytes >> 10} KiB")
            : length == 0 ? new AnswerBody()
            : Parse(bytes.AsSpan(0, length));
        return body.Comment?.Length > LongestComment ? throw Bad($"a comment has at most {LongestComment} characters")
            : body.Fields?.Count > MostFields || body.Fields?.Any(string.IsNullOrEmpty) == true
                ? throw Bad($"fields is a list of up to {MostFields} names")
            : body;
    }

    public DateTimeOffset MuteEnd(DateTimeOffset now)
    {
        DateTimeOffset end =
            Until is null
                ? throw Bad("a mute needs 'until': a duration such as 4h, or a time such as 2030-01-31T08:00:00Z")
            : Until.Contains('-')
            && DateTimeOffset.TryParse(
                Until,
                CultureInfo.InvariantCulture,
                DateTimeStyles.AssumeUniversal,
                out DateTimeOffset time
            )
                ? time
            : now.AddDays(Math.Min(Duration(Until).TotalDays, LongestMuteDays + 1));
        return end > now && end <= now.AddDays(LongestMuteDays)
            ? end.ToUniversalTime()
            : throw Bad("until: a mute ends in the future, within ten years");
    }

    private static TimeSpan Duration(string text)
    {
        try
        {
            return Extent.ParseDuration(text);
        }
        catch (InputException problem)
        {
            throw Bad($"until: {problem.Message}, nor a time, such as 2030-01-31T08:00:00Z");
        }
    }

    private static AnswerBody Parse(ReadOnlySpan<byte> json)
    {
        try
        {
            return JsonSerializer.Deserialize<AnswerBody>(json, Verdict.Json) ?? new AnswerBody();
        }
        catch (JsonException error)
        {
            throw Bad(
                $"the body must be a JSON object with any of fields (a list), until and comment; it is not, at {error.Path}"
            );
        }
    }

    private static Refusal Bad(string problem) => new(StatusCodes.Status400BadRequest, problem);
}
