using System.Text.Json.Nodes;
using Driftd.Daemon.Tests.Harness;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Ingest.Sources.Kafka;
using Driftd.Streaming.Ingest.Sources.Kafka.Clients;
using Driftd.Streaming.Pipeline;

namespace Driftd.Daemon.Tests.Kafka;

/// <summary>What the tests of topics share: a broker, a folder, and ways to run a monitor on them.</summary>
/// <param name="mock">Whether a real broker will not do.</param>
public abstract class TopicTests(bool mock = false) : IDisposable
{
    private protected const string Small = "window: 100, reference: { learn: 1500 }, detectors: [fast-mmd]";

    private protected TestBroker Broker { get; } = new(mock);

    private protected Scratch Folder { get; } = new();

    public void Dispose()
    {
        Broker.Dispose();
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected static Task<JsonNode> ViewAsync(TestDaemon daemon, string monitor = "m") =>
        daemon.GetAsync($"/api/v1/monitors/{monitor}");

    private protected static async Task ReadsAsync(TestDaemon daemon, long events, string monitor = "m")
    {
        await UntilAsync(
            daemon,
            () => daemon.Host.Fleet.Find(monitor)?.Status.Events >= events,
            $"{monitor} has read {events} events"
        );
        Assert.Equal(events, daemon.Host.Fleet.Find(monitor).Status.Events);
    }

    private protected static async Task UntilAsync(TestDaemon daemon, Func<bool> holds, string what)
    {
        try
        {
            await Eventually.TrueAsync(holds, what);
        }
        catch (Xunit.Sdk.FailException failure)
        {
            Assert.Fail($"{failure.Message}\n{daemon.Log}");
        }
    }

    /// <summary>Waits until the monitor is down, and returns why.</summary>
    private protected static async Task<string> ProblemAsync(TestDaemon daemon, string monitor = "m")
    {
        await UntilAsync(
            daemon,
            () => daemon.Host.Fleet.Find(monitor)?.Status.Problem is not null,
            $"{monitor} is down"
        );
        Assert.Contains(
            $"driftd_monitor_up{{monitor=\"{monitor}\"}} 0\n",
            await daemon.Http.GetStringAsync("/metrics")
        );
        return (string)(await ViewAsync(daemon, monitor))["problem"];
    }

    /// <summary>A monitor's entry in a config.</summary>
    private protected string Monitor(
        string topic,
        string settings = Small,
        string kafka = "",
        string name = "m",
        string brokers = null
    ) =>
        $"{{ name: {name}, source: {{ kafka: {{ brokers: '{brokers ?? Broker.Address}', topic: {topic}, {kafka} }} }}, {settings} }}";

    private protected Task<TestDaemon> StartAsync(params string[] monitors) =>
        TestDaemon.StartAsync(Folder, $"state: state\nmonitors: [{string.Join(", ", monitors)}]");

    /// <summary>Runs the live pipeline on a topic until it has given so many verdicts.</summary>
    private protected async Task<MonitorRun> WatchAsync(string topic, MonitorSettings settings, int verdicts)
    {
        var run = new MonitorRun();
        using var stop = new CancellationTokenSource();
        using KafkaSource source =
            new TopicInput(new KafkaSettings(Broker.Address, topic)).Open(settings.TopicReading(), run.OnWarning);
        Task running = new MonitorPipeline(
            new MonitorContext(settings, source, run, TimeProvider.System) { Status = run.Status }
        ).RunAsync(stop.Token);
        long Judged() => run.Status.Recent.Whole is [.., Verdict last] ? last.Id : 0;
        for (long before = 0; before < verdicts && !running.IsCompleted; before = Judged())
        {
            await Eventually.TrueAsync(
                () => running.IsCompleted || Judged() > before,
                $"over {before} windows are judged"
            );
        }

        await stop.CancelAsync();
        await running;
        return run;
    }
}
