using System.Text.Json;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Judging.Breaks;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Pipeline;

namespace Driftd.Benchmarks.Alerting;

internal sealed class FalseAlarmReport : IReport
{
    private const int Window = 2000, ReferenceWindows = 56;

    public string Name => "false-alarms";

    public string Summary =>
        "[WINDOWS=2000] [SEED=1] [FOR=2] [SENSITIVITY]: alerts on stationary streams, beside a plain permutation test";

    public void Run(string[] arguments)
    {
        int windows = int.Parse(arguments.ElementAtOrDefault(0) ?? "2000"),
            seed = int.Parse(arguments.ElementAtOrDefault(1) ?? "1");
        MonitorSettings settings = MonitorRun.Counting(Window, ReferenceWindows * Window) with
        {
            Alert = new AlertRules
            {
                For = int.Parse(arguments.ElementAtOrDefault(2) ?? "2"),
                Fields = arguments is [_, _, _, string level]
                    ? [new FieldRule("*") { Sensitivity = Enum.Parse<Sensitivity>(level, ignoreCase: true) }]
                    : [],
            },
        };
        Table.Header(
            "Stream",
            "Permutation test rejects",
            "Single windows over the floor",
            "Pages",
            "Pages with no named reference",
            "Budget"
        );
        foreach (StreamKind kind in Enum.GetValues<StreamKind>())
        {
            var stream = new GeneratedStream(kind, Window, seed);
            MonitorRun run = MonitorRun
                .OfAsync(settings, stream.Events((long)(ReferenceWindows + windows) * Window))
                .Result;
            MonitorRun unnamed = MonitorRun
                .OfAsync(
                    settings with
                    {
                        Reference = new(),
                    },
                    stream.Events((long)(ReferenceWindows + windows) * Window)
                )
                .Result;
            Table.Row(
                kind,
                $"{PermutationRate(stream):0%}",
                run.Verdicts.Count(verdict => verdict.Drift),
                run.Alerts,
                unnamed.Alerts,
                windows / 500.0
            );
            run.Pages.Concat(unnamed.Pages)
                .ToList()
                .ForEach(page => Console.Error.WriteLine($"  paged from row {page.BeganRow}: {page.Summary}"));
            run.Verdicts.Where(verdict => verdict.Drift)
                .Take(5)
                .ToList()
                .ForEach(verdict =>
                    Console.Error.WriteLine(
                        $"  window {verdict.Id}, by {string.Join(", ", verdict.Detectors.Where(detector => detector.Drift).Select(detector => $"{detector.Name} at {detector.Score:0.00}"))}: {verdict.Summary}"
                    )
                );
        }
    }

    /// <summary>A Gaussian MMD test at 0.05 of 500 rows of each of 100 windows against 500 of the reference.</summary>
    private static double PermutationRate(GeneratedStream stream)
    {
        double[][] rows =
        [
            .. stream
                .Events((ReferenceWindows + 100) * Window)
                .Select(text =>
                {
                    using var parsed = JsonDocument.Parse(text);
                    return "abcd"
                        .Select(name =>
                            parsed.RootElement.GetProperty($"{name}") is { ValueKind: JsonValueKind.Number } value
                                ? value.GetDouble()
                                : double.NaN
                        )
                        .ToArray();
                }),
        ];
        DetectorSettings mmd = DetectorRegistry.Choose("mmd") with { Streaming = true };
        int window = ReferenceWindows;
        return Rejections.Rate(100, random =>
            DetectorTrial
                .Run(
                    mmd,
                    [.. random.Choose(ReferenceWindows * Window, 500).Select(i => rows[i])],
                    rows[(window * Window)..(++window * Window)],
                    window
                )
                .PValue
        );
    }
}
