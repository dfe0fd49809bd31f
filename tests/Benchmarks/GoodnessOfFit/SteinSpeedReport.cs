using Driftd.Core.GoodnessOfFit;
using Driftd.Core.Independence;
using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Core.TwoSample;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Benchmarks.GoodnessOfFit;

internal sealed class SteinSpeedReport : IReport
{
    private const int Fields = 16;

    public string Name => "stein-speed";

    public string Summary => "the cost of the goodness-of-fit and dependence tests, alone and in a monitor";

    public void Run(string[] arguments)
    {
        var random = new SeededRandom(1);
        Gaussian model = Gaussian.Standard(Fields);
        Matrix x = random.Gaussians(2000, Fields), y = random.Gaussians(2000, Fields);
        Table.Header("test, 999 resamples", "ms");
        Table.Row("KSDAgg, wild, 2,000 rows", Milliseconds(() => KsdTest.Aggregated(x, model, random)));
        Table.Row(
            "MMDAgg, 2,000 + 2,000 rows",
            Milliseconds(() => MmdTest.Aggregated(x, y, new ResamplingPlan(), random))
        );

        Table.Header("test", "1,000 rows, ms", "10,000 rows, ms", "100,000 rows, ms", "largest ratio");
        Scaling("FSSD", (points, _) => FssdTest.Run(points, model, random));
        Scaling("NFSIC", (points, other) => NfsicTest.Run(points, other, random));

        Table.Header("detector", "fit to 4,000 rows, ms", "distance of 500 rows, ms", "test of 500 drifted rows, ms");
        InAMonitor(random);
    }

    private static string Milliseconds(Action work) => $"{1000 * Timing.Best(work):F1}";

    private static void Scaling(string name, Action<Matrix, Matrix> test)
    {
        double Seconds(int rows)
        {
            Matrix points = new SeededRandom(2).Gaussians(rows, Fields), other = new SeededRandom(3).Gaussians(rows, 1);
            return Timing.Best(() => test(points, other));
        }

        double large = Seconds(100_000), middle = Seconds(10_000), small = Seconds(1000);
        Table.Row(
            name,
            $"{1000 * small:F1}",
            $"{1000 * middle:F1}",
            $"{1000 * large:F1}",
            $"{Math.Max(large / middle, middle / small):F1}"
        );
    }

    /// <summary>Three clusters, so that the mixture has something to find.</summary>
    private static void InAMonitor(SeededRandom random)
    {
        double[][] Rows(int count, double shift) =>
            DetectorTrial.Rows(
                Matrix.Create(count, Fields, (i, j) => shift + (j % 3 == i % 3 ? 4 : 0) + random.NextGaussian())
            );
        double[][] rows = Rows(4000, 0);
        Encoder encoder = EncoderFitting.Fit(
            new Schema([.. Enumerable.Range(1, Fields).Select(j => new Field($"c{j}", FieldKind.Number))]),
            [.. rows.SelectMany(row => row)]
        );
        Sample reference = DetectorTrial.SampleOf(encoder, rows),
            window = DetectorTrial.SampleOf(encoder, Rows(500, 0.5));
        foreach (
            string name in (string[])
                ["ksd", "ksd-agg", "fssd", "ksd-perturbed", "composite", "hsic-agg", "nfsic", "residuals"]
        )
        {
            DetectorSettings settings = DetectorRegistry.Choose(name) with
            {
                Streaming = true,
                Alpha = 1e-3,
                Target = "c1",
                Prediction = "c4",
            };
            IDetector Fit() => settings.Info.Fit(reference, settings, new SeededRandom(4));
            IDetector detector = Fit();
            Table.Row(
                name,
                Milliseconds(() => Fit()),
                Milliseconds(() => detector.Distance(window, random)),
                Milliseconds(() => detector.Test(window, random))
            );
        }
    }
}
