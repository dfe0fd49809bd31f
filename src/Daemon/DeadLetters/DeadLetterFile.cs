using System.Text.Json;
using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;

namespace Driftd.Daemon.DeadLetters;

/// <summary>
/// A line of JSON for each event. The file is opened each time, so it can be rotated or deleted at will.
/// </summary>
internal sealed class DeadLetterFile(string path, string monitor, TimeProvider clock, Action<string> warn)
    : IDeadLetters
{
    // Monitors may share a file.
    private static readonly Lock Gate = new();

    public void Keep(Rejection rejection, string place, ReadOnlySpan<byte> bytes)
    {
        bool text = System.Text.Unicode.Utf8.IsValid(bytes);
        var letter = new
        {
            Time = clock.GetUtcNow(),
            Monitor = monitor,
            Place = place,
            rejection.Reason,
            rejection.Detail,
            Event = text ? System.Text.Encoding.UTF8.GetString(bytes) : null,
            EventBase64 = text ? null : Convert.ToBase64String(bytes),
        };
        try
        {
            lock (Gate)
            {
                File.AppendAllText(path, JsonSerializer.Serialize(letter, Verdict.Json) + "\n");
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            warn($"dead_letter: {error.Message}");
        }
    }

    public void Dispose()
    {
    }
}
