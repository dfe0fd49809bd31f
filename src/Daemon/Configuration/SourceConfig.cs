using Driftd.Streaming.Ingest.Sources;
using Driftd.Streaming.Ingest.Sources.Http;
using Driftd.Streaming.Ingest.Sources.Kafka;
using Driftd.Streaming.Ingest.Sources.Kafka.Clients;

namespace Driftd.Daemon.Configuration;

/// <summary>How to open a monitor's source, afresh for each run.</summary>
/// <param name="Identity">What saved positions refer to.</param>
internal sealed record SourceConfig(string Identity, Func<SourceServices, IEventSource> Open)
{
    /// <summary>Null for a source that is not Kafka.</summary>
    public TopicInput? Kafka { get; init; }

    public KafkaSettings? Topic => Kafka?.Settings;

    /// <summary>Set where the monitor is a template, which each of these topics gets a copy of.</summary>
    public TopicSet? Topics { get; init; }
}

internal sealed record SourceServices(TimeProvider Clock, IRequestJournal? Journal, Action<string> Warn)
{
    public TopicReading Reading { get; init; } = new();

    /// <summary>Receives a number of Kafka offsets that were deleted before they were read.</summary>
    public Action<long>? Lost { get; init; }
}
