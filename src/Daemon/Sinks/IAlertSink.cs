using Driftd.Streaming.Incidents;

namespace Driftd.Daemon.Sinks;

/// <summary>A place that alerts go to. Retries are the <see cref="SinkWorker"/>'s business.</summary>
internal interface IAlertSink
{
    /// <summary>How often the receiver must be told the state again; null if it wants only changes.</summary>
    TimeSpan? Resend => null;

    /// <summary>Delivers one state of an alert, or throws.</summary>
    Task SendAsync(AlertMessage message, CancellationToken cancel);
}

/// <param name="Labels">The user's labels.</param>
/// <param name="Link">The page of the verdict.</param>
internal sealed record AlertMessage(Alert Alert, IReadOnlyDictionary<string, string> Labels, string Link)
{
    /// <summary>The same for every delivery of one firing or one resolving, so that receivers can drop repeats.</summary>
    public string Key => $"{Alert.Monitor}/{Alert.StartsAt.ToUnixTimeMilliseconds()}-{Alert.Id}/{Status}";

    public string Status => Alert.Firing ? "firing" : "resolved";

    /// <summary>Whether this is of the alert that <paramref name="key"/> names, or of a later one.</summary>
    public bool IsNotBefore(string key) => key.Split('/') is not [_, string alert, _] || alert.Split('-') is not [string start, string id]
        || !long.TryParse(start, out long milliseconds) || !long.TryParse(id, out long number) || (Alert.StartsAt.ToUnixTimeMilliseconds(), Alert.Id).CompareTo((milliseconds, number)) >= 0;

    /// <summary>The JSON that webhooks, Kafka and the API get.</summary>
    public AlertBody Body() => new(Key, Status, Alert.Monitor, Alert.Verdict.Summary, Alert.StartsAt, Alert.EndsAt, Labels, Link, Alert.Verdict);
}

internal sealed record AlertBody(string Key, string Status, string Monitor, string Summary, DateTimeOffset StartsAt, DateTimeOffset? EndsAt, IReadOnlyDictionary<string, string> Labels, string Link, Verdict Verdict);
