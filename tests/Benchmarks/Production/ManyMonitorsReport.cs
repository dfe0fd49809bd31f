using System.Diagnostics;

using Driftd.Streaming.State;

namespace Driftd.Benchmarks.Production;

/// <summary>
/// The memory of one daemon whose monitors, with stock settings, are all judging with full histories. Filling each
/// history would take hours, so one monitor fills its own and the others start from copies of its state.
/// </summary>
internal sealed class ManyMonitorsReport : IReport
{
    private const int Window = 1000, ReferenceWindows = 56, PastWindows = 512, WindowsAtOnce = 8;

    public string Name => "many-monitors";

    public string Summary =>
        "memory of a daemon with MONITORS (500) of 16 fields and full histories, over WINDOWS (4) each: [PROGRAM]";

    public void Run(string[] arguments)
    {
        int monitors = int.Parse(arguments.ElementAtOrDefault(0) ?? "500");
        int windows = int.Parse(arguments.ElementAtOrDefault(1) ?? "4");
        using var scratch = new Scratch();
        DaemonProcess Start(int count) =>
            new(
                scratch.Write(
                    "driftd.yaml",
                    [
                        "state: state",
                        "monitors:",
                        .. Enumerable.Range(0, count).Select(i => $"  - {{ name: m{i}, source: http }}"),
                    ]
                ),
                arguments.ElementAtOrDefault(2)
            );

        var events = new WideEvents(1);
        using (DaemonProcess first = Start(1))
        {
            Fill(first, events);
        }

        Copy(scratch.PathOf("state"), monitors);
        long started = Stopwatch.GetTimestamp();
        using DaemonProcess daemon = Start(monitors);
        daemon.WaitUntilReady();
        Table.Header("after", "seconds", "resident MB", "peak MB", "heap MB", "handles", "threads");
        Report("the first answer", started, daemon);

        // The half window stays open, as one is on average.
        for (int round = 0; round <= windows; round++)
        {
            string[] batch = events.Next(round == 0 ? Window / 2 : Window);
            for (int i = 0; i < monitors; i++)
            {
                daemon.Post($"m{i}", batch);
            }

            WaitFor(daemon, "driftd_events_total", monitors * (round + 0.5) * Window);
            WaitFor(daemon, "driftd_evaluation_duration_seconds_count", monitors * round);
            Report($"{round + 0.5} windows each", started, daemon);
        }

        Thread.Sleep(TimeSpan.FromSeconds(20));
        TimeSpan before = daemon.Now.TotalProcessorTime, wait = TimeSpan.FromSeconds(20);
        Thread.Sleep(wait);
        Report($"idling at {(daemon.Now.TotalProcessorTime - before) / wait:0.0%} of a core", started, daemon);
    }

    private static void Fill(DaemonProcess daemon, WideEvents events)
    {
        daemon.WaitUntilReady();
        for (int window = 0; window < ReferenceWindows + PastWindows; window += WindowsAtOnce)
        {
            daemon.Post("m0", events.Next(WindowsAtOnce * Window));
        }

        // A verdict is counted once it is saved.
        WaitFor(daemon, "driftd_evaluation_duration_seconds_count", PastWindows);
    }

    private static void Copy(string state, int monitors)
    {
        using StateDatabase database = StateDatabase.Open(state);
        database.Execute("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF");
        database.InTransaction(() =>
        {
            for (int i = 1; i < monitors; i++)
            {
                database.Execute(
                    """
                    INSERT INTO parts SELECT $1, settings, part, saved, data FROM parts WHERE monitor = 'm0';
                    INSERT INTO verdicts SELECT $1, settings, id, saved, json FROM verdicts WHERE monitor = 'm0'
                        ORDER BY id DESC LIMIT 300;
                    """,
                    $"m{i}"
                );
            }
        });
    }

    private static void WaitFor(DaemonProcess daemon, string metric, double value)
    {
        for (int seconds = 0; daemon.Metric(metric) < value; seconds++)
        {
            Thread.Sleep(seconds < 600 ? 1000 : throw new TimeoutException($"{metric} never reached {value}"));
        }
    }

    private static void Report(string after, long started, DaemonProcess daemon)
    {
        Process now = daemon.Now;
        Table.Row(
            after,
            $"{Stopwatch.GetElapsedTime(started).TotalSeconds:0}",
            now.WorkingSet64 / 1_000_000,
            now.PeakWorkingSet64 / 1_000_000,
            $"{daemon.Metric("dotnet_total_memory_bytes") / 1e6:0}",
            now.HandleCount,
            now.Threads.Count
        );
    }
}
