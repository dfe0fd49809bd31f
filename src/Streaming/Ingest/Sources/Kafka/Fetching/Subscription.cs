using System.Collections.Immutable;
using Driftd.Streaming.Ingest.Sources.Kafka.Clients;

namespace Driftd.Streaming.Ingest.Sources.Kafka.Fetching;

/// <summary>What a <see cref="Fetcher"/> and the source of one topic share.</summary>
/// <param name="lost">Receives a number of offsets that were deleted before they were read.</param>
internal sealed class Subscription(KafkaSettings settings, Action<string> warn, Action<long> lost)
{
    public KafkaSettings Settings => settings;

    public string Topic => settings.Topic;

    /// <summary>Replaced, never changed. A partition that is read anew gets a new buffer.</summary>
    public ImmutableDictionary<int, PartitionBuffer> Buffers { get; set; } = [];

    public Signal Arrived { get; } = new();

    /// <summary>Whether the source can do nothing until more is fetched.</summary>
    public bool IsStarved { get; set; }

    /// <summary>Why the group gives it no partitions.</summary>
    public string? GroupProblem { get; set; }

    public void Warn(string message) => warn(message);

    public void Lose(int partition, long from, long to)
    {
        lost(to - from);
        warn(
            $"lost {to - from} offsets of {Topic} partition {partition}, from {from}: they were deleted before they were read, "
                + "and reading goes on from the oldest that is left; if this recurs, raise the topic's retention"
        );
    }
}
