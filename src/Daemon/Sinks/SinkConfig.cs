namespace Driftd.Daemon.Sinks;

/// <param name="Id">Names it in logs, metrics and the state; it holds no secret.</param>
internal sealed record SinkConfig(
    string Id,
    Func<TimeProvider, Action<string>, IAlertSink> Create,
    bool Notices,
    string? Topic = null
);
