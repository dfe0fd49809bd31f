using Driftd.Daemon.DeadLetters;
using Driftd.Daemon.Sinks;
using Driftd.Streaming.Pipeline;
using Driftd.Streaming.Pipeline.ScaleOut;

namespace Driftd.Daemon.Configuration;

/// <summary>A checked configuration.</summary>
internal sealed record DaemonConfig(IReadOnlyList<MonitorConfig> Monitors)
{
    public ServerConfig Server { get; init; } = new();

    public IReadOnlyList<SinkConfig> Sinks { get; init; } = [];

    /// <summary>Their part of the file; a reload leaves the sinks running if this is the same.</summary>
    public string WrittenSinks { get; init; } = "";

    public string? StateDirectory { get; init; }

    public TimeSpan Retention { get; init; } = TimeSpan.FromDays(30);

    public bool JsonLogs { get; init; }

    public Role Role { get; init; }
}

internal sealed record MonitorConfig(MonitorSettings Settings, SourceConfig Source)
{
    public string Name => Settings.Name;

    public IReadOnlyDictionary<string, string> Labels { get; init; } = new Dictionary<string, string>();

    /// <summary>Opens the place for skipped events, given where to send warnings.</summary>
    public Func<TimeProvider, Action<string>, IDeadLetters>? OpenDeadLetters { get; init; }

    public bool RedactsDeadLetters { get; init; }

    /// <summary>Its part of the file; a reload leaves a monitor running if this is the same.</summary>
    public string Written { get; init; } = "";

    public Role Role { get; init; }

    public string Fingerprint => Settings.Fingerprint(Role == Role.All ? Source.Identity : $"{Source.Identity} through {Source.Topic?.PaneTopic}");
}

/// <param name="Id">Names it in logs, metrics and the state; it holds no secret.</param>
internal sealed record SinkConfig(string Id, Func<TimeProvider, Action<string>, IAlertSink> Create, bool Notices);
