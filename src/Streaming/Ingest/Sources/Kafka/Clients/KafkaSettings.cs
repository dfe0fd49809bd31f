namespace Driftd.Streaming.Ingest.Sources.Kafka.Clients;

/// <summary>A topic, and how to reach it.</summary>
internal sealed record KafkaSettings(string Brokers, string Topic)
{
    /// <summary>The consumer group. Without one, nothing is committed.</summary>
    public string? Group { get; init; }

    /// <summary>Whether a group with no offsets starts at the end of the topic rather than its beginning.</summary>
    public bool StartAtEnd { get; init; }

    /// <summary>The topic that takes workers' panes to the evaluator.</summary>
    public string? PaneTopic { get; init; }

    /// <summary>librdkafka properties, which override ours; also those of the registry and of tokens.</summary>
    public IReadOnlyDictionary<string, string> Properties { get; init; } = new Dictionary<string, string>();

    /// <summary>How long a broker may take over a fetch. Copies of these settings share it.</summary>
    public FetchWait Wait { get; } = new();

    public bool StartsAtEnd =>
        StartAtEnd || Properties.GetValueOrDefault("auto.offset.reset") is "latest" or "largest" or "end";
}
