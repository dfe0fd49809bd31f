using System.Text;
using Confluent.Kafka;
using Driftd.Core.Numerics;
using Driftd.Daemon.Tests.Harness;

namespace Driftd.Daemon.Tests.Kafka;

public sealed class FetchTests() : TopicTests(mock: true)
{
    [Fact]
    public async Task Large_compressed_batches_in_many_partitions_are_fetched_once()
    {
        const int Partitions = 32, Each = 3000;
        using var front = new BrokerFront(Broker);
        string topic = await Broker.CreateAsync(Partitions);
        var random = new SeededRandom(1);

        // A batch is 4 MB, and a fifth of that when compressed.
        byte[] noise = new byte[750];
        string Note()
        {
            Enumerable
                .Range(0, 93)
                .ToList()
                .ForEach(i => BitConverter.TryWriteBytes(noise.AsSpan(8 * i), random.NextInt64()));
            return Convert.ToBase64String(noise).PadRight(4000, 'x');
        }

        Broker.Send(
            Enumerable
                .Range(0, Partitions * Each)
                .Select(i =>
                    (
                        topic,
                        i % Partitions,
                        new Message<byte[], byte[]>
                        {
                            Value = Encoding.UTF8.GetBytes(
                                $"{{\"price\":{random.NextDouble()},\"note\":\"{Note()}\"}}"
                            ),
                            Timestamp = new Timestamp(Sale.Start + i, TimestampType.CreateTime),
                        }
                    )
                ),
            CompressionType.Zstd,
            batchBytes: 4_000_000
        );
        async Task<long> BytesAsync(Func<Task> read)
        {
            long before = front.Sent;
            await read();
            return front.Sent - before;
        }

        long once = await BytesAsync(() =>
            Task.Run(() =>
            {
                using IConsumer<Ignore, Ignore> plain = new ConsumerBuilder<Ignore, Ignore>(
                    new ConsumerConfig { BootstrapServers = front.Address, GroupId = "plain" }
                ).Build();
                plain.Assign(
                    Enumerable.Range(0, Partitions).Select(partition => new TopicPartitionOffset(topic, partition, 0))
                );
                Enumerable.Range(0, Partitions * Each).ToList().ForEach(_ => plain.Consume());
            })
        );
        long ours = await BytesAsync(async () =>
        {
            await using TestDaemon daemon = await StartAsync(
                Monitor(topic, "window: 10000, detectors: [fast-mmd]", brokers: front.Address)
            );
            await ReadsAsync(daemon, Partitions * Each);
        });

        Assert.InRange((double)ours / once, 0.9, 1.3);
    }

    [Fact]
    public async Task The_latest_offset_is_the_start_of_a_transaction_that_is_open()
    {
        using var front = new BrokerFront(Broker) { StableOffset = 70 };
        string topic = await Broker.CreateAsync(1);
        Broker.Produce(topic, Orders.Windows(1, 1));

        await using TestDaemon daemon = await StartAsync(
            Monitor(topic, kafka: "start: latest", brokers: front.Address)
        );

        await ReadsAsync(daemon, 30);
    }

    [Fact]
    public async Task Kerberos_works_or_is_refused_with_the_way_out()
    {
        string config = Folder.Write(
            "driftd.yaml",
            $"monitors: [{Monitor("orders", kafka: "properties: { security.protocol: sasl_ssl, sasl.mechanism: GSSAPI }")}]"
        );

        Command check = await Command.RunAsync("check-config", config);

        bool canLoad = System.Runtime.InteropServices.NativeLibrary.TryLoad("libsasl2.so.3", out _);
        Assert.Equal((canLoad, !canLoad), (check.Code == 0, check.Error.Contains("link that name to libsasl2.so.2")));
    }
}
