using Confluent.Kafka;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Sources.Kafka;

/// <summary>A topic, and how to reach it.</summary>
internal sealed record KafkaSettings(string Brokers, string Topic)
{
    /// <summary>The consumer group. Without one, nothing is committed.</summary>
    public string? Group { get; init; }

    /// <summary>Whether a group with no offsets starts at the end of the topic rather than its beginning.</summary>
    public bool StartAtEnd { get; init; }

    /// <summary>The topic that takes workers' panes to the evaluator.</summary>
    public string? PaneTopic { get; init; }

    /// <summary>librdkafka properties, which override ours.</summary>
    public IReadOnlyDictionary<string, string> Properties { get; init; } = new Dictionary<string, string>();

    /// <summary>Builds a client from <paramref name="defaults"/> and the user's properties.</summary>
    public TClient Connect<TClient>(ClientConfig defaults, Func<ClientConfig, TClient> build)
    {
        defaults.BootstrapServers = Brokers;
        defaults.ClientId = "driftd";
        foreach ((string key, string value) in Properties)
        {
            defaults.Set(key, value);
        }

        try
        {
            return build(defaults);
        }
        catch (Exception error) when (error is ArgumentException or InvalidOperationException or KafkaException)
        {
            throw new InputException($"kafka: {error.Message}", error);
        }
    }
}
