using Driftd.Streaming.Incidents;

namespace Driftd.Daemon.Logging;

/// <summary>
/// The daemon's log. Every line is scrubbed of secrets and control characters, and warnings are rate-limited.
/// </summary>
internal sealed partial class DaemonLog(ILogger logger, Secrets secrets, TimeProvider clock)
{
    private readonly RateLimit _limit = new(clock);

    public void Info(string? monitor, string message) => Write(LogLevel.Information, monitor, message);

    /// <param name="topic">Warnings of one monitor and topic share a rate limit.</param>
    public void Warn(string? monitor, string message, string topic = "") => Warn(monitor, () => message, topic);

    public void Warn(string? monitor, Func<string> message, string topic)
    {
        if (_limit.Allows(monitor, topic, out long suppressed))
        {
            Write(
                LogLevel.Warning,
                monitor,
                suppressed > 0 ? $"{message()} (and {suppressed} like it since the last)" : message()
            );
        }
    }

    public void Error(string? monitor, string message) => Write(LogLevel.Error, monitor, message);

    public void StateChanged(Verdict verdict)
    {
        (string state, string summary) = (
            verdict.State.ToString().ToLowerInvariant(),
            SafeText.OneLine(verdict.Summary)
        );
        LogLevel level = verdict.State == AlertState.Firing ? LogLevel.Warning : LogLevel.Information;
        double score = Math.Round(verdict.Score ?? 0, 2);
        LogState(logger, level, verdict.Monitor, state, summary, score);
    }

    /// <summary>Logs those that opened, closed, or became or stopped being a page.</summary>
    public void IncidentsChanged(string monitor, IEnumerable<Incident> before, IEnumerable<Incident> now)
    {
        static string Turn(Incident incident) => incident.Outcome?.ToString().ToLowerInvariant()
            ?? (incident.MutedBy is not null ? "muted" : incident.IsOpenPage ? "paging" : "noticed");
        foreach (
            Incident incident in now.ExceptBy(before.Select(old => (old.Id, Turn(old))), one => (one.Id, Turn(one)))
        )
        {
            (string turn, string summary) = (Turn(incident), SafeText.OneLine(incident.Summary));
            LogIncident(
                logger,
                incident.IsOpenPage ? LogLevel.Warning : LogLevel.Information,
                monitor,
                incident.Id,
                turn,
                summary
            );
        }
    }

    [LoggerMessage(EventId = 1, Message = "{Text}")]
    private static partial void LogDaemon(ILogger logger, LogLevel level, string text);

    [LoggerMessage(EventId = 2, Message = "{Monitor}: {Text}")]
    private static partial void LogMonitor(ILogger logger, LogLevel level, string monitor, string text);

    [LoggerMessage(EventId = 3, Message = "{Monitor} is {State}: {Summary} (score {Score})")]
    private static partial void LogState(
        ILogger logger,
        LogLevel level,
        string monitor,
        string state,
        string summary,
        double score
    );

    [LoggerMessage(EventId = 4, Message = "{Monitor}: incident {Incident} ({Turn}): {Summary}")]
    private static partial void LogIncident(
        ILogger logger,
        LogLevel level,
        string monitor,
        string incident,
        string turn,
        string summary
    );

    private void Write(LogLevel level, string? monitor, string message)
    {
        string text = SafeText.OneLine(secrets.Scrub(message));
        if (monitor is null)
        {
            LogDaemon(logger, level, text);
        }
        else
        {
            LogMonitor(logger, level, monitor, text);
        }
    }
}
