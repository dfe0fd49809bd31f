using System.Diagnostics;

namespace Driftd.Benchmarks.Production;

/// <summary>
/// The memory of one daemon whose monitors, with stock settings, have all learnt their references and are judging.
/// </summary>
internal sealed class ManyMonitorsReport : IReport
{
    private const int Window = 1000;
    private const int ReferenceWindows = 56;

    public string Name => "many-monitors";

    public string Summary =>
        "memory of a daemon with MONITORS (100) of 16 fields, after WINDOWS (10) verdicts each, from http or kafka";

    public void Run(string[] arguments)
    {
        (int monitors, int judged) = (
            int.Parse(arguments.ElementAtOrDefault(0) ?? "100"),
            int.Parse(arguments.ElementAtOrDefault(1) ?? "10")
        );
        using var scratch = new Scratch();
        using TestBroker broker = arguments.Contains("kafka") ? new TestBroker() : null;
        string topic = TestBroker.NewTopic();
        string source = broker is null ? "http" : $"{{ kafka: {{ brokers: \"{broker.Address}\", topic: {topic} }} }}";
        broker?.Produce(topic, [null]);
        using var daemon = new DaemonProcess(
            scratch.Write(
                "driftd.yaml",
                [
                    "state: state",
                    "monitors:",
                    .. Enumerable.Range(0, monitors).Select(i => $"  - {{ name: m{i}, source: {source} }}"),
                ]
            )
        );
        daemon.WaitUntilReady();

        var events = new WideEvents(1);
        Table.Header(
            "windows each",
            "monitors past learning",
            "verdicts",
            "resident MB",
            "peak MB",
            "handles",
            "threads"
        );
        for (int window = 1; window <= ReferenceWindows + judged; window++)
        {
            string[] batch = events.Next(Window);
            broker?.Produce(topic, batch, window % 4);
            for (int i = 0; broker is null && i < monitors; i++)
            {
                daemon.Post($"m{i}", batch);
            }

            while (daemon.Metric("driftd_events_total") < monitors * window * Window
                || daemon.Metric("driftd_evaluation_duration_seconds_count") < monitors * (window - ReferenceWindows))
            {
                Thread.Sleep(200);
            }

            if (
                window % (window < ReferenceWindows ? 14 : 100) == 0
                || window == ReferenceWindows + 1
                || window == ReferenceWindows + judged
            )
            {
                Report(window, daemon);
            }
        }

        Thread.Sleep(TimeSpan.FromSeconds(30));
        TimeSpan before = daemon.Now.TotalProcessorTime, wait = TimeSpan.FromSeconds(20);
        Thread.Sleep(wait);
        Console.WriteLine(
            $"\nIdle: {(daemon.Now.TotalProcessorTime - before) / wait:0.0%} of a core, and {daemon.Now.WorkingSet64 / 1_000_000} MB resident"
        );
    }

    private static void Report(int window, DaemonProcess daemon)
    {
        int learnt = daemon.Get("/api/v1/monitors").AsArray().Count(monitor => (string)monitor["state"] != "learning");
        Process now = daemon.Now;
        Table.Row(
            window,
            learnt,
            daemon.Metric("driftd_evaluation_duration_seconds_count"),
            now.WorkingSet64 / 1_000_000,
            now.PeakWorkingSet64 / 1_000_000,
            now.HandleCount,
            now.Threads.Count
        );
    }
}
