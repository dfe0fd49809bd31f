using Driftd.Core.Numerics;
using Driftd.Streaming.Judging.Detectors;

namespace Driftd.Benchmarks.Summaries;

internal sealed class CoresetShiftReport : IReport
{
    private const int Events = 100_000;

    // As many rows as a coreset has points, and as many as fit in its 33 kB when a row takes a reservoir's 56 bytes.
    private static readonly int[] ReservoirRows = [2048, 600];

    public string Name => "coreset-shift";

    public string Summary =>
        "the smallest shift that mmd-coreset finds in 100,000 events, and mmd in a reservoir: [TRIALS]";

    public void Run(string[] arguments)
    {
        int trials = arguments.Length > 0 ? int.Parse(arguments[0]) : 30;
        foreach ((int first, int second) in new[] { (3000, 3000), (6000, 1400) })
        {
            DetectorSettings small = DetectorRegistry
                .Choose("mmd-coreset")
                .With("bin-size", "16")
                .With("resamples", "99");
            double level = Rejections.Rate(20 * trials, random =>
                DetectorTrial.Run(small, Draw(first, 0, random), Draw(second, 0, random), random.NextInt64()).PValue
            );
            Console.WriteLine(
                $"With no shift, bins of 16 and {first} + {second} events, {level:P1} of {20 * trials} trials reject."
            );
        }

        Table.Header(["Shift", "`mmd-coreset`", .. ReservoirRows.Select(rows => $"`mmd`, {rows} rows")]);
        foreach (double shift in new[] { 0, 0.02, 0.03, 0.04, 0.06, 0.08, 0.12, 0.16, 0.24 })
        {
            // A uniform sample of independent events is so many independent events.
            string Power(DetectorSettings settings, int rows) =>
                $"{100 * Rejections.Rate(trials, random => DetectorTrial.Run(settings.With("resamples", "199"), Draw(rows, 0, random), Draw(rows, shift, random), random.NextInt64()).PValue):0}";
            Table.Row([
                shift,
                shift <= 0.06 ? Power(DetectorRegistry.Choose("mmd-coreset"), Events) : "",
                .. ReservoirRows.Select(rows => Power(DetectorRegistry.Choose("mmd").With("rows", $"{rows}"), rows)),
            ]);
        }
    }

    private static double[][] Draw(int rows, double shift, SeededRandom random) =>
        [
            .. Enumerable
                .Range(0, rows)
                .Select(_ =>
                    new[]
                    {
                        shift + random.NextGaussian(),
                        random.NextGaussian(),
                        random.NextGaussian(),
                        random.NextGaussian(),
                    }
                ),
        ];
}
