using Driftd.Streaming.Ingest.Formats;
using Driftd.Streaming.Ingest.Formats.Json;
using Driftd.Streaming.Ingest.Formats.Messages;
using Driftd.Streaming.Ingest.Sources.Kafka.Clients;
using Driftd.Streaming.Ingest.Sources.Kafka.Fetching;

namespace Driftd.Streaming.Ingest.Sources.Kafka;

/// <summary>A topic of events: how to reach it, and how to read its messages.</summary>
internal sealed record TopicInput(KafkaSettings Settings)
{
    /// <summary>The format of messages that name no schema; null if all must name one.</summary>
    public IEventFormat? Plain { get; init; } = JsonFormat.Instance;

    public SchemaRegistry? Registry { get; init; }

    /// <summary>The consumer that it shares with other topics; null for one of its own.</summary>
    public SharedFetcher? Fetchers { get; init; }

    /// <param name="lost">Receives a number of offsets that were deleted before they were read.</param>
    public KafkaSource Open(TopicReading reading, Action<string> warn, Action<long>? lost = null) =>
        new(Settings, new MessageFormat(Settings.Topic, Plain, Registry?.For(Settings.Topic)), warn)
        {
            Reading = reading,
            Lost = lost ?? (_ => { }),
            Fetchers = Fetchers ?? new SharedFetcher(Settings, manyTopics: false, warn),
        };
}
