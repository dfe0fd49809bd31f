using Confluent.Kafka;

namespace Driftd.TestSupport;

/// <summary>
/// The broker in DRIFTD_TEST_KAFKA, or else librdkafka's mock cluster, which speaks the real protocol on loopback.
/// </summary>
internal sealed class TestBroker : IDisposable
{
    private readonly bool _isMock;

    /// <param name="mock">Whether the test needs the mock cluster's controls, or a cluster to itself.</param>
    public TestBroker(bool mock = false, int brokers = 1)
    {
        string real = mock ? null : Environment.GetEnvironmentVariable("DRIFTD_TEST_KAFKA");
        var config = new ProducerConfig { BootstrapServers = real, LingerMs = 5 };
        if (real is null)
        {
            config.Set("test.mock.num.brokers", $"{brokers}");
        }

        Producer = new ProducerBuilder<Null, byte[]>(config).SetLogHandler((_, _) => { }).Build();
        using IAdminClient admin = new DependentAdminClientBuilder(Producer.Handle).Build();
        Address = real
            ?? admin
                .GetMetadata(TimeSpan.FromSeconds(30))
                .Brokers.Select(broker => $"{broker.Host}:{broker.Port}")
                .First();
        _isMock = real is null;
    }

    /// <summary>Null for a real broker.</summary>
    public MockCluster Mock => _isMock ? field ??= new MockCluster(this) : null;

    public IProducer<Null, byte[]> Producer { get; }

    public string Address { get; }

    public static string NewTopic() => $"driftd-test-{Guid.NewGuid():N}";

    /// <summary>Sends events to one partition, so that they keep their order. A null is a tombstone.</summary>
    public void Produce(string topic, IEnumerable<string> events, int partition = 0)
    {
        foreach (string text in events)
        {
            Producer.Produce(
                new TopicPartition(topic, partition),
                new Message<Null, byte[]> { Value = text is null ? null : System.Text.Encoding.UTF8.GetBytes(text) }
            );
        }

        Producer.Flush(TimeSpan.FromSeconds(30));
    }

    /// <summary>Sends messages in batches of up to 1 MB, as a busy producer does.</summary>
    public void Send(
        IEnumerable<(string Topic, int Partition, Message<byte[], byte[]> Message)> messages,
        CompressionType compression = CompressionType.Lz4,
        int batchBytes = 1_000_000)
    {
        var config = new ProducerConfig
        {
            BootstrapServers = Address,
            LingerMs = 5000,
            BatchNumMessages = 1_000_000,
            QueueBufferingMaxMessages = 0,
            CompressionType = compression,
            BatchSize = batchBytes,
            MessageMaxBytes = batchBytes,
            MaxInFlight = 1,
            EnableDeliveryReports = false,
        };
        using IProducer<byte[], byte[]> producer = new ProducerBuilder<byte[], byte[]>(config)
            .SetLogHandler((_, _) => { })
            .Build();
        foreach ((string topic, int partition, Message<byte[], byte[]> message) in messages)
        {
            producer.Produce(new TopicPartition(topic, partition), message);
        }

        ArgumentOutOfRangeException.ThrowIfNotEqual(producer.Flush(TimeSpan.FromSeconds(60)), 0);
    }

    public async Task<string> CreateAsync(int partitions, string topic = null)
    {
        topic ??= NewTopic();
        Mock?.CreateTopic(topic, partitions);
        await OnRealAsync(admin =>
            admin.CreateTopicsAsync([
                new()
                {
                    Name = topic,
                    NumPartitions = partitions,
                    ReplicationFactor = 1,
                    Configs = new() { ["retention.ms"] = "-1" },
                },
            ])
        );
        return topic;
    }

    public Task DeleteAsync(string topic)
    {
        Mock?.DeleteTopic(topic);
        return OnRealAsync(admin => admin.DeleteTopicsAsync([topic]));
    }

    public Task DeleteRecordsAsync(string topic, long before)
    {
        Mock?.DeleteRecords(topic, 0, before);
        return OnRealAsync(admin => admin.DeleteRecordsAsync([new TopicPartitionOffset(topic, 0, before)]));
    }

    /// <summary>A consumer of every partition from its start.</summary>
    public IConsumer<Ignore, string> Reader(string topic, string group = "test-reader")
    {
        IConsumer<Ignore, string> consumer = new ConsumerBuilder<Ignore, string>(
            new ConsumerConfig
            {
                BootstrapServers = Address,
                GroupId = group,
                EnableAutoCommit = false,
            }
        ).SetLogHandler((_, _) => { }).Build();
        using IAdminClient admin = new DependentAdminClientBuilder(Producer.Handle).Build();
        consumer.Assign(
            admin
                .GetMetadata(topic, TimeSpan.FromSeconds(30))
                .Topics[0]
                .Partitions.Select(partition => new TopicPartitionOffset(
                    topic,
                    partition.PartitionId,
                    Offset.Beginning
                ))
        );
        return consumer;
    }

    public void Dispose() => Producer.Dispose();

    private async Task OnRealAsync(Func<IAdminClient, Task> change)
    {
        if (Mock is null)
        {
            using IAdminClient admin = new DependentAdminClientBuilder(Producer.Handle).Build();
            await change(admin);
        }
    }
}
