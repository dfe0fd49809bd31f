using System.Text.Json.Nodes;
using Driftd.Daemon.Configuration;
using Driftd.Daemon.Logging;
using Driftd.Daemon.Tests.Harness;
using Driftd.Daemon.Tests.Sinks;
using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Pipeline;

namespace Driftd.Daemon.Tests.Kafka;

public sealed class HistoryTests : TopicTests
{
    [Fact]
    public async Task A_month_in_twelve_partitions_gives_the_verdicts_of_one_partition()
    {
        const int Judged = (23 * 144) - 3, Compared = 500;
        (string twelve, string one) = (await Broker.CreateAsync(12), await Broker.CreateAsync(1));
        Sale[] sales = Sale.Stream(30 * 144 * 20, apart: 30_000);
        Broker.Send([.. sales.Select(sale => sale.To(twelve, 12)), .. sales.Select(sale => sale.To(one))]);
        var settings = new MonitorSettings("m", new WindowSpec(Extent.Parse("10m")) { Idle = TimeSpan.FromSeconds(1) })
        {
            Reference = new() { Learn = Extent.Parse("7d") },
            Detectors = [DetectorRegistry.Choose("fast-mmd") with { Streaming = true }],
        };

        MonitorRun[] runs = await Task.WhenAll(
            WatchAsync(twelve, settings, Judged),
            WatchAsync(one, settings, Compared)
        );

        Assert.Equal(0, runs[0].Status.RejectedInAll);
        Assert.All(runs[0].Verdicts, verdict => Assert.Equal(20, verdict.Events));
        Assert.Equal(Outline(runs[1]).Take(Compared), Outline(runs[0]).Take(Compared));

        // Sums of floats depend a little on where batches end.
        Assert.All(runs[0].Verdicts.Zip(runs[1].Verdicts), pair =>
            Assert.Equal(pair.Second.Score.Value, pair.First.Score.Value, 1e-4)
        );
    }

    [Fact]
    public async Task A_day_in_twelve_partitions_pages_nobody_with_no_settings()
    {
        string topic = await Broker.CreateAsync(12);
        Broker.Send(Sale.Stream(96_000, apart: 900).Select(sale => sale.To(topic, 12)));

        MonitorRun run = await WatchAsync(
            topic,
            new MonitorSettings("m", new WindowSpec(MonitorReader.DefaultWindow)),
            verdicts: 40
        );

        Assert.Equal(
            Enumerable.Range(56, 40).Select(window => Sale.Start + (window * 900_000L)),
            run.Verdicts.Select(verdict => verdict.WindowStart.Value.ToUnixTimeMilliseconds()));
        Assert.Empty(run.Pages);
    }

    [Fact]
    public async Task Messages_so_large_that_a_few_fill_a_partitions_buffer_are_read()
    {
        string topic = await Broker.CreateAsync(2);
        byte[] padding = [.. Enumerable.Repeat((byte)' ', 900_000)];
        Broker.Send(Sale.Stream(16, apart: 1000).Select(sale => sale.To(topic, 2, [.. sale.Json, .. padding])));

        await using TestDaemon daemon = await StartAsync(Monitor(topic));

        await ReadsAsync(daemon, 16);
    }

    [Fact]
    public async Task Workers_read_a_backlog_of_more_windows_than_can_be_open()
    {
        // All their panes have to fit in the 5 MiB that the mock keeps of a partition.
        const int Windows = Limits.OpenPanes + 64;
        string topic = await Broker.CreateAsync(2);
        Broker.Send(Sale.Stream(Windows * 30, apart: 2000).Select(sale => sale.To(topic, 2)));
        string monitor = Monitor(
            topic,
            "window: 1m, idle: 2s, reference: { learn: 1h }, detectors: [fast-mmd]",
            $"group: {topic}, panes: {topic}-panes, properties: {{ session.timeout.ms: 6000, heartbeat.interval.ms: 300 }}"
        );
        Task<TestDaemon> InRoleAsync(string role) =>
            TestDaemon.StartAsync(() =>
                ConfigReader
                    .Load(Folder.Write($"{role}.yaml", $"role: {role}\nmonitors: [{monitor}]"), new Secrets(_ => null))
                    .InRole()
            );

        await using TestDaemon evaluator = await InRoleAsync("evaluator"), first = await InRoleAsync("worker"),
        second = await InRoleAsync("worker");

        MonitorStatus status = evaluator.Host.Fleet.Find("m").Status;
        await UntilAsync(
            evaluator,
            () => status.Recent.Whole is [.., { Id: >= Windows - 63 }],
            "the backlog is judged"
        );
        Assert.Equal(0, status.RejectedInAll);
        Assert.All(status.Recent.Whole, verdict => Assert.Equal((30, true), (verdict.Events, verdict.WasJudged)));
    }

    [Fact]
    public async Task Of_the_incidents_in_a_backlog_the_one_that_is_still_open_pages_and_one_in_an_outage_is_told()
    {
        string topic = await Broker.CreateAsync(3);
        Sale[] sales = Sale.Stream(9000, apart: 1000, broken: i =>
            i is (>= 3000 and < 3500) or (>= 6000 and < 6500) or >= 8500
        );
        await using TestReceiver receiver = await TestReceiver.StartAsync();
        string config =
            $"state: state\nmonitors: [{Monitor(topic)}]\nsinks: [{{ webhook: '{receiver.Url}', notices: false }}]";

        // The first fault is in the history of a first start, and the other two come during an outage.
        Broker.Send(sales[..5000].Select(sale => sale.To(topic, 3)));
        await using (TestDaemon first = await TestDaemon.StartAsync(Folder, config))
        {
            await ReadsAsync(first, 5000);
        }

        Broker.Send(sales[5000..].Select(sale => sale.To(topic, 3)));
        await using TestDaemon daemon = await TestDaemon.StartAsync(Folder, config);

        await UntilAsync(daemon, () => receiver.Bodies.Count >= 2, "someone is paged");
        MonitorStatus status = daemon.Host.Fleet.Find("m").Status;
        Assert.Equal(
            [30, 60],
            status
                .Closed.Where(alert => alert.Paged)
                .Select(alert => (alert.Incident.BeganRow.Value + 50) / 100)
                .Distinct()
        );
        Assert.Equal(
            [("m-2", "resolved"), ("m-3", "firing")],
            receiver.Bodies.Select(body => JsonNode.Parse(body))
                .Select(body => ((string)body["incident"]["id"], (string)body["status"])).Take(2));
        Assert.Contains("driftd_alert_firing{monitor=\"m\"} 1\n", await daemon.Http.GetStringAsync("/metrics"));
    }

    private static IEnumerable<(DateTimeOffset?, long, AlertState)> Outline(MonitorRun run) =>
        run.Verdicts.Select(verdict => (verdict.WindowStart, verdict.Events, verdict.State));
}
