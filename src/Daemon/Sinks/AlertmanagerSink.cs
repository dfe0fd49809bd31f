using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;

namespace Driftd.Daemon.Sinks;

/// <summary>One Alertmanager replica, through its API v2.</summary>
internal sealed class AlertmanagerSink(JsonEndpoint endpoint, TimeSpan resend, TimeProvider clock) : IAlertSink
{
    private const string AlertsPath = "/api/v2/alerts";

    // An alert outlives this many missed posts; if the daemon dies, it then resolves by itself.
    private const int PeriodsValid = 4;

    public TimeSpan? Resend => resend;

    public static Uri AlertsUrl(Uri address) =>
        address.AbsolutePath.EndsWith(AlertsPath, StringComparison.Ordinal) ? address : new UriBuilder(address) { Path = address.AbsolutePath.TrimEnd('/') + AlertsPath }.Uri;

    public Task SendAsync(AlertMessage message, CancellationToken cancel)
    {
        (Alert alert, Verdict verdict) = (message.Alert, message.Alert.Verdict);

        // Labels are the alert's identity, so all that changes from window to window is an annotation.
        var labels = new Dictionary<string, string>(message.Labels) { ["monitor"] = alert.Monitor };
        labels.TryAdd("alertname", "DataDrift");
        var annotations = new Dictionary<string, string?>
        {
            ["summary"] = SafeText.OneLine(verdict.Summary),
            ["score"] = verdict.Score is { } score ? Figures.Number(score) : null,
            ["fields"] = SafeText.OneLine(string.Join(", ", verdict.Fields.Where(field => field.Drift).Take(10).Select(field => field.Name))),
            ["began"] = verdict.Began?.Time?.ToString("u") ?? (verdict.Began?.Row is { } row ? $"row {row}" : null),
        };
        var body = new Dictionary<string, object>
        {
            ["labels"] = labels,
            ["annotations"] = annotations.Where(annotation => annotation.Value is { Length: > 0 }).ToDictionary(),
            ["startsAt"] = alert.StartsAt,
            ["endsAt"] = alert.EndsAt ?? clock.GetUtcNow() + (PeriodsValid * resend),
            ["generatorURL"] = message.Link,
        };
        return endpoint.PostAsync(new[] { body }, cancel);
    }
}
