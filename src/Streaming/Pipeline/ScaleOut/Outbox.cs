using Confluent.Kafka;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources.Kafka.Clients;

namespace Driftd.Streaming.Pipeline.ScaleOut;

/// <summary>
/// Publishes a monitor's messages. All go to the first partition, so that every reader sees them in one order.
/// </summary>
internal sealed class Outbox(PaneTopics topics, Action<string> warn) : IDisposable
{
    private readonly Chunks _chunks = new(topics.Monitor, topics.Settings);
    private readonly IProducer<string, byte[]> _producer = topics.Aggregates.Producer<string, byte[]>(
        new ProducerConfig
        {
            Acks = Acks.All,
            MaxInFlight = 1,
            CompressionType = CompressionType.Lz4,
            DeliveryReportFields = "none",
        },
        warn);

    /// <summary>Queues the message at once, and completes when the brokers have it.</summary>
    public async Task SendAsync(KafkaSettings topic, byte[] message)
    {
        try
        {
            await Task.WhenAll(
                _chunks
                    .Split(message)
                    .Select(chunk =>
                        _producer.ProduceAsync(
                            new TopicPartition(topic.Topic, 0),
                            new Message<string, byte[]> { Key = chunk.Key, Value = chunk.Piece }
                        )
                    )
            );
        }
        catch (KafkaException error)
        {
            throw new OperationalException($"kafka: cannot publish to {topic.Topic}: {error.Error.Reason}", error);
        }
    }

    public void Dispose() => _producer.Dispose();
}
