using Driftd.Core.Numerics;
using Driftd.Streaming.Pipeline;

namespace Driftd.Benchmarks.Alerting;

internal sealed class FaultReport : IReport
{
    private const int Window = 2000, ReferenceWindows = 56;

    public string Name => "faults";

    public string Summary =>
        "[TRIALS=20] [named]: faults in generated streams that page within three windows and name the field first";

    public void Run(string[] arguments)
    {
        int trials = int.Parse(arguments.ElementAtOrDefault(0) ?? "20");
        Fault[] faults = Enum.GetValues<Fault>()[1..];
        Table.Header(["Stream", .. faults.Select(fault => $"{fault}")]);
        foreach (StreamKind kind in Enum.GetValues<StreamKind>())
        {
            Table.Row([
                kind,
                .. faults.Select(fault =>
                    $"{Enumerable.Range(0, trials).Count(trial => IsFound(kind, fault, trial, arguments.Contains("named")))}/{trials}"
                ),
            ]);
        }
    }

    private static bool IsFound(StreamKind kind, Fault fault, int trial, bool named)
    {
        long start = (ReferenceWindows * Window) + 1 + SeededRandom.For((int)fault, trial).Next(8 * Window);
        IEnumerable<string> events = new GeneratedStream(kind, Window, 100 + trial).Events(
            start + (3 * Window),
            fault,
            start
        );
        MonitorSettings settings = MonitorRun.Counting(Window, ReferenceWindows * Window);
        MonitorRun run = MonitorRun.OfAsync(named ? settings : settings with { Reference = new() }, events).Result;
        return run.FiredSoonAfter(start)?.Incidents[0].Fields is [string first, ..]
            && GeneratedStream.Culprits(fault).Contains(first);
    }
}
