using Driftd.Core.Conditional;
using Driftd.Core.KernelSums;
using Driftd.Core.KernelSums.Skeletons;
using Driftd.Core.MeanEmbeddings;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Benchmarks.KernelSums;

internal sealed class ConditionalModelsReport : IReport
{
    public string Name => "conditional-models";

    public string Summary => "times of the conditional density, ASKIT's products, and the detectors in a monitor";

    public void Run(string[] arguments)
    {
        Table.Header("Work", "ms", "direct sum, ms", "error");
        Densities(new SeededRandom(1));
        Skeletons(new SeededRandom(1));
        Table.Header(
            "In a monitor: 4,000 reference rows, 1,000 in a window",
            "fit, ms",
            "each window, ms",
            "an unusual window, ms"
        );
        foreach (
            (string name, int inputs) in from name in new[] { "novelty", "regression", "conditional" }
                                         from inputs in new[] { 4, 20 }
                                         select (name, inputs)
        )
        {
            Detector(name, inputs, new SeededRandom(1));
        }

        float[][] windows = [.. new SeededRandom(1).Gaussians(201, 1024).Values.Chunk(1024)];
        var seen = new SeenWindows(windows[1..]);
        Table.Row(
            "`SeenWindows`, 200 windows of 1,024 features",
            Ms(() => seen = new SeenWindows(windows[1..])),
            Ms(() => seen.Score(windows[0])),
            ""
        );
    }

    private static string Ms(Action work) => Figures.Number(1000 * EnginesReport.Quickest(work), 2);

    private static void Densities(SeededRandom random)
    {
        Matrix x = random.Gaussians(20_000, 1),
            y = Matrix.Create(x.Rows, 1, (i, _) => Math.Sin(4 * x[i, 0]) + (0.2 * random.NextGaussian()));
        foreach (ConditionalBandwidths pair in new ConditionalBandwidths[] { new(0.03, 0.08), new(3, 3) })
        {
            Matrix joint = pair.Join(x, y);
            void Direct(Matrix points, double bandwidth) =>
                new DirectSum(SumProblem.Of(points, SmoothingKernel.Gaussian(bandwidth))).Sum(points);
            double exact = JointLikelihood.Deterministic(x, y, pair, 0), tree = 0, sampled = 0;
            string direct = Ms(() => Direct(joint, 1)), at = $"20,000 rows, h = {pair.X}, {pair.Y}";
            Table.Row(
                $"Conditional density to 1%, {at}",
                Ms(() => new ConditionalDensity(x, y, pair, 0.01).Sums(x, y)),
                Ms(() =>
                {
                    Direct(joint, 1);
                    Direct(x, pair.X);
                }),
                ""
            );
            Table.Row(
                $"Dual-tree likelihood, {at}",
                Ms(() => tree = JointLikelihood.Deterministic(x, y, pair, 0.1)),
                direct,
                Figures.Number(Math.Abs(tree - exact), 1)
            );
            Table.Row(
                $"Monte Carlo likelihood, {at}",
                Ms(() => sampled = JointLikelihood.MonteCarlo(x, y, pair, 0.1, random)),
                direct,
                Figures.Number(Math.Abs(sampled - exact), 1)
            );
        }
    }

    private static void Skeletons(SeededRandom random)
    {
        Matrix points = PointClouds.Flat(50_000, 2, 32, random);
        float[][] weights = [random.Gaussians(1, points.Rows).Values];
        SkeletonTree setup = null;
        double[][] exact = null, rough = null;
        Table.Row(
            "ASKIT setup, 50,000 points on a plane in 32-D, h = 1",
            Ms(() => setup = new SkeletonTree(points, SmoothingKernel.Gaussian(1), 1e-4, 1)),
            "",
            ""
        );
        string direct = Ms(() => exact = new DirectSum(new SumProblem(points, weights, setup.Kernel)).Sum(points));
        foreach (bool farField in new[] { false, true })
        {
            Table.Row(
                $"One product by the {(farField ? "FMM" : "treecode")}",
                Ms(() => rough = new SkeletonProduct(setup, weights).AtSources(farField)),
                direct,
                Figures.Number(SumErrors.OfWhole(rough, exact), 1)
            );
        }
    }

    private static void Detector(string name, int inputs, SeededRandom random)
    {
        double[][] rows = new RelationProblem(inputs).Draw(5000, random);
        Encoder encoder = EncoderFitting.Fit(
            new Schema([.. rows[0].Select((_, j) => new Field($"c{j}", FieldKind.Number))]),
            [.. rows.SelectMany(row => row)]
        );
        Sample reference = DetectorTrial.SampleOf(encoder, rows[..4000]),
            window = DetectorTrial.SampleOf(encoder, rows[4000..]);
        DetectorSettings settings = DetectorRegistry.Choose(name) with { Streaming = true };
        IDetector detector = null;
        string Warm(Action work) => Figures.Number(1000 * Timing.Best(work), 2);
        Table.Row(
            $"`{name}`, {inputs + 1} fields",
            Warm(() => detector = settings.Info.Fit(reference, settings, random)),
            Warm(() => detector.Distance(window, random)),
            Ms(() => detector.Test(window, random))
        );
    }
}
