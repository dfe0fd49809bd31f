using Confluent.Kafka;
using Driftd.Daemon.Tests.Harness;
using Driftd.Streaming.Ingest.Sources;
using Driftd.Streaming.Ingest.Sources.Kafka;
using Driftd.Streaming.Ingest.Sources.Kafka.Clients;

namespace Driftd.Daemon.Tests.Kafka;

public sealed class OffsetTests : TopicTests
{
    [Theory]
    [InlineData("earliest")]
    [InlineData("latest")]
    public async Task Offsets_that_retention_took_are_counted_and_reading_goes_on_from_the_oldest(string start)
    {
        string topic = await Broker.CreateAsync(1);
        await ReadOnceAsync(topic);
        Send(topic, 500);
        Send(topic, 300);
        await Broker.DeleteRecordsAsync(topic, 2100);

        await using TestDaemon daemon = await StartAsync(Monitor(topic, kafka: $"start: {start}"));

        await ReadsAsync(daemon, 300);
        Assert.Contains($"lost 500 offsets of {topic} partition 0, from 1600", daemon.Log);
        Assert.Contains("driftd_offsets_lost_total{monitor=\"m\"} 500\n", await daemon.Http.GetStringAsync("/metrics"));
    }

    [Fact]
    public async Task A_topic_that_was_made_again_and_has_passed_the_saved_offset_is_read_from_its_start()
    {
        Broker.Mock?.Elect();
        string topic = await Broker.CreateAsync(1);
        await ReadOnceAsync(topic);
        await Broker.DeleteAsync(topic);
        await Broker.CreateAsync(1, topic);
        Send(topic, 2000);

        await using TestDaemon daemon = await StartAsync(Monitor(topic));

        await ReadsAsync(daemon, 2000);
        Assert.Contains("was deleted and made again", daemon.Log);
    }

    [Fact]
    public async Task A_topic_that_is_made_again_while_it_is_read_is_read_from_its_start()
    {
        Broker.Mock?.Elect();
        string topic = await Broker.CreateAsync(1);
        Send(topic, 1600);
        await using TestDaemon daemon = await StartAsync(Monitor(topic));
        await ReadsAsync(daemon, 1600);

        await Broker.DeleteAsync(topic);
        Assert.Contains("there is no topic", await ProblemAsync(daemon));
        await Broker.CreateAsync(1, topic);
        Send(topic, 2000);

        await UntilAsync(
            daemon,
            () => daemon.Host.Fleet.Find("m").Status is { Events: >= 3600, Problem: null },
            "the new topic is read"
        );
    }

    [Fact]
    public async Task The_offsets_of_one_cluster_are_not_used_in_another()
    {
        Broker.Mock?.Elect();
        string topic = await Broker.CreateAsync(1);
        await ReadOnceAsync(topic);
        using var other = new TestBroker(mock: true);
        Sale[] mirrored = Sale.Stream(2000, apart: 1000, start: Sale.Start + 1_000_000);
        other.Send(mirrored.Select(sale => sale.To(topic)));
        using var front = new BrokerFront(other)
        {
            OffsetAt = (partition, time) => partition == 0 ? Array.FindIndex(mirrored, sale => sale.Time >= time) : -1,
        };

        await using TestDaemon daemon = await StartAsync(Monitor(topic, brokers: front.Address));

        // Its first 600 events are the last of the old cluster.
        await ReadsAsync(daemon, 1400);
        Assert.Contains("is another cluster", daemon.Log);
    }

    [Fact]
    public async Task A_monitor_that_learns_anew_goes_back_by_time_and_keeps_its_group()
    {
        using var cluster = new TestBroker(mock: true);
        string topic = await cluster.CreateAsync(1);
        long now = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();
        Sale[] sales = Sale.Stream(6000, apart: 5 * Sale.Minute, start: now - (6000 * 5 * Sale.Minute) + Sale.Minute);
        cluster.Send(sales.Select(sale => sale.To(topic)));
        using var front = new BrokerFront(cluster)
        {
            OffsetAt = (_, time) => Array.FindIndex(sales, sale => sale.Time >= time),
        };
        await using (TestDaemon first = await StartAsync(Monitor(topic, brokers: front.Address)))
        {
            await ReadsAsync(first, 6000);
        }

        await using TestDaemon daemon = await StartAsync(
            Monitor(topic, "window: 6h, reference: { learn: 7d }, detectors: [fast-mmd]", brokers: front.Address));

        // A week and two windows.
        await ReadsAsync(daemon, (7 * 288) + (2 * 72));
        await daemon.ReachesAsync("m", "ok");
        using IConsumer<Ignore, string> reader = cluster.Reader(topic, group: "driftd-m");
        Assert.Equal(6000, reader.Committed([new TopicPartition(topic, 0)], TimeSpan.FromSeconds(30))[0].Offset.Value);
    }

    [Fact]
    public async Task A_compacted_topic_is_warned_of_as_a_reference()
    {
        using var cluster = new TestBroker(mock: true);
        string topic = await cluster.CreateAsync(1);
        using var front = new BrokerFront(cluster) { CleanupPolicy = "compact" };

        await using TestDaemon daemon = await StartAsync(Monitor(topic, brokers: front.Address));

        await UntilAsync(daemon, () => daemon.Log.Contains($"{topic} is compacted"), "it is warned of");
    }

    [Fact]
    public async Task Lag_grows_and_progress_shows_while_nothing_is_taken_from_the_source()
    {
        string topic = await Broker.CreateAsync(1);
        Send(topic, 20_000);
        using KafkaSource source = new TopicInput(new KafkaSettings(Broker.Address, topic)).Open(
            new TopicReading(),
            _ => { }
        );
        using var stop = new CancellationTokenSource();
        var queue = new BatchQueue();
        Task running = source.RunAsync(queue, new Dictionary<int, long>(), stop.Token);
        await Eventually.TrueAsync(
            () => source.Lag == 20_000 - (5 * 1024) || (queue.Reader.Count == 4 && source.Progress > 0),
            "the queue is full"
        );

        Send(topic, 100_000);

        await Eventually.TrueAsync(() => source.Lag > 114_000, "the lag has grown");
        Assert.InRange(source.Progress.Value, 0.01, 0.3);
        await stop.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => running);
    }

    private void Send(string topic, int count) =>
        Broker.Send(Sale.Stream(count, apart: 1000).Select(sale => sale.To(topic)));

    /// <summary>Leaves the state of a monitor that has read 1,600 events.</summary>
    private async Task ReadOnceAsync(string topic)
    {
        Send(topic, 1600);
        await using TestDaemon daemon = await StartAsync(Monitor(topic));
        await ReadsAsync(daemon, 1600);
        await daemon.ReachesAsync("m", "ok");
    }
}
