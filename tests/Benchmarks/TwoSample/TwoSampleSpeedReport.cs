using Driftd.Core.Features;
using Driftd.Core.Numerics;
using Driftd.Core.TwoSample;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Judging.Detectors.TwoSample;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Benchmarks.TwoSample;

internal sealed class TwoSampleSpeedReport : IReport
{
    private const int Fields = 16;

    private static readonly Dictionary<string, Action> Parts = new()
    {
        ["agg"] = Aggregated,
        ["monitor"] = InAMonitor,
        ["rows"] = ManyRows,
        ["fast"] = FastAgainstExact,
    };

    public string Name => "two-sample-speed";

    public string Summary => $"the time of the two-sample tests: [{string.Join('|', Parts.Keys)}]...";

    public void Run(string[] arguments)
    {
        foreach (string part in arguments.Length > 0 ? arguments : [.. Parts.Keys])
        {
            Parts[part]();
        }
    }

    private static void Aggregated()
    {
        Table.Header("Resamples", "no shift, s", "shift of 0.1, s", "sum, s", "drift found");
        foreach (int resamples in (int[])[MmdAggSpeed.PublishedResamples, 999])
        {
            (double Seconds, bool Drift) same = MmdAggSpeed.Measure(0, resamples),
                shifted = MmdAggSpeed.Measure(0.1, resamples);
            Table.Row(
                resamples,
                $"{same.Seconds:0.000}",
                $"{shifted.Seconds:0.000}",
                $"{same.Seconds + shifted.Seconds:0.000}",
                $"{same.Drift}, {shifted.Drift}"
            );
        }
    }

    private static void InAMonitor()
    {
        Table.Header("Detector", "distance, ms");
        (Sample reference, Sample window) = Samples(500, 0.2);
        foreach (DetectorInfo info in TwoSampleDetectors.All.Where(info => !new DetectorSettings(info).IsPrivate))
        {
            IDetector detector = info.Fit(
                reference,
                new DetectorSettings(info) { Streaming = true },
                new SeededRandom(1)
            );
            Table.Row(
                $"`{info.Name}`",
                Milliseconds(Timing.Best(() => detector.Distance(window, new SeededRandom(2))))
            );
        }
    }

    private static void ManyRows()
    {
        Table.Header("Detector", "10,000 a side, ms", "100,000 a side, ms", "ratio");

        // Ten small pairs take turns, since one alone would stay in cache from run to run, as no real window does.
        (Sample Reference, Sample Window)[][] sizes =
        [
            [.. Enumerable.Range(0, 10).Select(_ => Samples(10_000, 0.2))],
            [Samples(100_000, 0.2)],
        ];
        foreach (
            string name in (string[])
                ["mmd-linear", "ost", "me", "scf", "mmd-block", "fast-mmd", "mmd-incomplete", "mmd-agg"]
        )
        {
            DetectorSettings settings = DetectorRegistry.Choose(name);
            void Compare((Sample Reference, Sample Window) pair) =>
                settings.Info.Fit(pair.Reference, settings, new SeededRandom(1)).Test(pair.Window, new SeededRandom(2));
            double[] seconds =
            [
                .. sizes.Select(pairs => Timing.Best(() => Array.ForEach(pairs, Compare), 2) / pairs.Length),
            ];
            Table.Row(
                $"`{name}`",
                Milliseconds(seconds[0]),
                Milliseconds(seconds[1]),
                $"{seconds[1] / seconds[0]:0.0}"
            );
        }

        Console.WriteLine(
            $"\nPeak resident memory: {System.Diagnostics.Process.GetCurrentProcess().PeakWorkingSet64 >> 20} MB"
        );
    }

    /// <summary>The problem of Zhao and Meng's Figure 7a.</summary>
    private static void FastAgainstExact()
    {
        var random = new SeededRandom(1);
        Matrix x = Matrix.Create(100_000, Fields, (_, _) => 0.95 * random.NextDouble()),
            y = Matrix.Create(100_000, Fields, (_, _) => 0.95 + (0.05 * random.NextDouble()));
        KernelSet kernel = KernelSet.Median(Matrix.Stack(x, y), random);
        double exact = 0, exactSeconds = Timing.Once(() => exact = new MmdReference(x, kernel).Distance(y));
        Console.WriteLine(
            $"\nThe exact MMD of 100,000 + 100,000 rows is {exact:0.0000}, and takes {exactSeconds:0.00} s."
        );
        Table.Header("Features", "frequencies", "ms", "times as fast", "RMS error of 20 draws", "worst");
        foreach (
            (FeatureKind kind, int frequencies) in ((FeatureKind, int)[])
                [
                    (FeatureKind.Fourier, 128),
                    (FeatureKind.Fastfood, 128),
                    (FeatureKind.Orthogonal, 128),
                    (FeatureKind.Orthogonal, 512),
                ]
        )
        {
            double Estimate() =>
                Math.Sqrt(
                    FastMmdTest.SquaredMmd(
                        x,
                        y,
                        RandomFeatures.Create(Fields, frequencies, Spectrum.Gaussian(kernel.Gaussian[0]), random, kind)
                    )
                );
            double[] errors = [.. Enumerable.Range(0, 20).Select(_ => Math.Abs((Estimate() / exact) - 1))];
            IFeatureMap map = RandomFeatures.Create(
                Fields,
                frequencies,
                Spectrum.Gaussian(kernel.Gaussian[0]),
                random,
                kind
            );
            double seconds = Timing.Best(() => FastMmdTest.SquaredMmd(x, y, map));
            Table.Row(
                kind,
                frequencies,
                Milliseconds(seconds),
                $"{exactSeconds / seconds:0}",
                Figures.Percent(Math.Sqrt(errors.Average(e => e * e))),
                Figures.Percent(errors.Max())
            );
        }
    }

    private static (Sample Reference, Sample Window) Samples(int rows, double shift)
    {
        var random = new SeededRandom(1);
        var schema = new Schema([.. Enumerable.Range(1, Fields).Select(j => new Field($"c{j}", FieldKind.Number))]);
        double[] Draw(double mean) => [.. Enumerable.Range(0, rows * Fields).Select(_ => mean + random.NextGaussian())];
        double[] reference = Draw(0);
        Encoder encoder = EncoderFitting.Fit(schema, reference);
        return (new Sample(encoder, reference, new long[rows]), new Sample(encoder, Draw(shift), new long[rows]));
    }

    private static string Milliseconds(double seconds) => Figures.Number(1000 * seconds, 2);
}
