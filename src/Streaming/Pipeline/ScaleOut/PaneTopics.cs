using Driftd.Streaming.Ingest.Sources.Kafka.Clients;

namespace Driftd.Streaming.Pipeline.ScaleOut;

/// <summary>
/// Where a monitor's workers and evaluator meet. Aggregates have a topic to themselves, so that no worker has to read
/// them; plans and rewinds go on a second.
/// </summary>
/// <param name="Events">The topic that the workers read.</param>
/// <param name="Settings">The fingerprint of the monitor's settings.</param>
internal sealed record PaneTopics(KafkaSettings Events, string Monitor, string Settings)
{
    public KafkaSettings Aggregates => new(Events.Brokers, Events.PaneTopic!) { Properties = Events.Properties };

    public KafkaSettings Control => Aggregates with { Topic = $"{Events.PaneTopic}-control" };
}
