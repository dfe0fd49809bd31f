using Driftd.Core.Numerics;
using Driftd.Core.Resampling;
using Driftd.Core.TwoSample;
using Driftd.Core.TwoSample.DeepKernels;
using Driftd.Core.TwoSample.Locations;
using Driftd.Core.TwoSample.Witnesses;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Driftd.Benchmarks.TwoSample;

/// <summary>One experiment from each paper, on the library's tests and with no encoder in between.</summary>
internal sealed class TwoSamplePapersReport : IReport
{
    private static readonly ResamplingPlan Plan = new() { Resamples = 199, Alpha = 0.05 };
    private static readonly LearningPlan Learning = new();

    private static readonly (string Name, Func<int, SeededRandom, Matrix> Window)[] Blobs =
    [
        ("as the published code draws it", ToyProblems.PublishedBlobs),
        ("as the paper states it", (rows, random) => ToyProblems.Blobs(rows, true, random)),
        ("no change", Round),
    ];

    private static readonly Dictionary<string, Action> Parts = new()
    {
        ["level"] = Level,
        ["guarded"] = Guarded,
        ["locations"] = Locations,
        ["deep"] = DeepKernelOnBlobs,
        ["ost"] = OneSided,
        ["witness"] = WitnessesOnBlobs,
        ["automl"] = AutoMlOnBlobs,
    };

    public string Name => "two-sample-papers";

    public string Summary => $"the papers' experiments on the two-sample tests: [{string.Join('|', Parts.Keys)}]...";

    public void Run(string[] arguments)
    {
        foreach (string part in arguments.Length > 0 ? arguments : [.. Parts.Keys])
        {
            Table.Header(part, "trials", "rejected");
            Parts[part]();
        }
    }

    private static void Report(string experiment, int trials, Func<SeededRandom, double> pValue, double alpha = 0.05) =>
        Table.Row(experiment, trials, $"{Rejections.Rate(trials, pValue, alpha):0.000}");

    private static void Level()
    {
        void Unchanged(string name, Func<Matrix, Matrix, KernelSet, SeededRandom, Core.TestResult> test) =>
            Report(name, 1000, random =>
        {
            Matrix x = random.Gaussians(100, 5), y = random.Gaussians(100, 5);
            return test(x, y, KernelSet.Spanning(Matrix.Stack(x, y), 10, random), random).PValue;
        });

        Unchanged("aggregate, permutations", (x, y, kernels, random) =>
            MmdTest.Permutations(x, y, kernels, Plan, random)
        );
        foreach (Pooling pooling in Enum.GetValues<Pooling>())
        {
            Unchanged($"{pooling}, wild", (x, y, kernels, random) =>
                MmdTest.WildBootstrap(x, y, kernels, Plan with { Pooling = pooling }, random));
        }

        Unchanged("blocks of 10", (x, y, kernels, random) =>
            IncompleteMmdTest.Run(x, y, kernels, PairDesign.Blocks(10), Plan, random));
        Unchanged("band of 10", (x, y, kernels, random) =>
            IncompleteMmdTest.Run(x, y, kernels, PairDesign.Incomplete(10), Plan, random));
        Unchanged("linear", (x, y, _, random) => LinearMmdTest.Run(x, y, 3, random));
        foreach (int block in (int[])[500, 50, 5])
        {
            Report($"mean 0.4, 500 rows, blocks of {block}", 200, random => IncompleteMmdTest.Run(
                random.Gaussians(500, 5), ToyProblems.Gaussian(500, 5, random, mean: 0.4), new KernelSet([3], []),
                PairDesign.Blocks(block), Plan, random).PValue);
        }
    }

    private static void Guarded()
    {
        double bandwidth = Math.Sqrt(5);
        foreach (int corrupted in (int[])[0, 50])
        {
            Report($"50 of 500 rows at 1000, r = {corrupted}", 200, random => GuardedMmdTest.Robust(
                random.Gaussians(500, 5), Matrix.Create(500, 5, (i, _) => i < 50 ? 1000 : random.NextGaussian()),
                bandwidth, corrupted, Plan, random).PValue);
        }

        foreach (
            (double mean, double epsilon) in ((double, double)[])[(0, 0.1), (0, 1), (0.4, 0.1), (0.4, 1), (0.4, 1000)]
        )
        {
            Report($"private, mean {mean}, ε = {epsilon}", 400, random => GuardedMmdTest.PrivatelyRejects(
                random.Gaussians(500, 5), ToyProblems.Gaussian(500, 5, random, mean), bandwidth, epsilon, 0, Plan,
                random, random.Fork()) ? 0 : 1);
        }

        Report("plain, mean 0.4", 400, random => MmdTest.Permutations(
            random.Gaussians(500, 5), ToyProblems.Gaussian(500, 5, random, 0.4), new KernelSet([bandwidth], []), Plan,
            random).PValue);
    }

    private static void Locations()
    {
        foreach (
            (double variance, int steps, int trials) in ((double, int, int)[])
                [(2, 100, 100), (2, 0, 100), (1, 100, 300)]
        )
        {
            var plan = new LearningPlan { TrainingRows = 2000, Budget = Learning.Budget with { Steps = steps } };
            Matrix Draw(double first, SeededRandom random) => ToyProblems.Gaussian(4000, 20, random, variance: first);
            Report($"ME, variance {variance}, {steps} steps", trials, random =>
                LocationTest.MeanEmbedding(Draw(1, random), Draw(variance, random), 5, plan, random).Test.PValue, 0.01);
            Report($"SCF, variance {variance}, {steps} steps", trials, random => LocationTest.SmoothCharacteristic(
                Draw(1, random), Draw(variance, random), 5, plan, random).PValue, 0.01);
        }
    }

    private static void DeepKernelOnBlobs()
    {
        const int Trainings = 40, Tests = 25;
        foreach ((string name, Func<int, SeededRandom, Matrix> window) in Blobs)
        {
            double[] powers =
            [
                .. Enumerable
                    .Range(0, Trainings)
                    .Select(training =>
                    {
                        var source = SeededRandom.For(2, training);
                        DeepKernel kernel = DeepMmdTest.Train(
                            Round(360, source),
                            window(360, source),
                            Learning.Budget.Start(),
                            source
                        );
                        return Rejections.Rate(
                            Tests,
                            random =>
                                DeepMmdTest.Test(Round(360, random), window(360, random), kernel, Plan, random).PValue,
                            seed: 3 + training
                        );
                    }),
            ];
            Table.Row(name, $"{Trainings} × {Tests}",
                $"{powers.Average():0.000} ± {powers.StandardDeviation() / Math.Sqrt(Trainings):0.000}");
        }
    }

    private static void AutoMlOnBlobs()
    {
        var all = WitnessModels.AnyOf(
            [WitnessModels.Linear, WitnessModels.Trees, WitnessModels.Fisher(128), WitnessModels.Network]);
        foreach ((int blob, int rows, int trials) in new[] { (0, 180, 500), (0, 360, 200), (2, 180, 300) })
        {
            Report($"{Blobs[blob].Name}, {rows} rows", trials, random =>
                WitnessTest
                    .Run(Round(rows, random), Blobs[blob].Window(rows, random), all, Learning, Plan, random)
                    .Test.PValue
            );
        }
    }

    private static Matrix Round(int rows, SeededRandom random) => ToyProblems.Blobs(rows, false, random);

    private static void OneSided()
    {
        static double[][] Terms(double variance, SeededRandom random) => OneSidedTest.Terms(
            random.Gaussians(1000, 1), ToyProblems.Gaussian(1000, 1, random, variance: variance), random);
        static double Wald(double[][] terms)
        {
            double[] sums = [.. terms.Select(h => h.Sum())];
            double[] solved = new Cholesky(sums.Length, (a, b) => terms[a].Zip(terms[b], (u, v) => u * v).Sum()).Solve(
                sums
            );
            return 1 - ChiSquared.CDF(solved.Count(weight => weight != 0), sums.Zip(solved, (a, b) => a * b).Sum());
        }

        Report("OST, no change", 2000, random => OneSidedTest.Combine(Terms(1, random)).PValue);
        foreach (double variance in (double[])[1.5, 2.25])
        {
            Report($"OST, variance {variance}", 2000, random => OneSidedTest.Combine(Terms(variance, random)).PValue);
            Report($"Wald, variance {variance}", 2000, random => Wald(Terms(variance, random)));
        }
    }

    private static void WitnessesOnBlobs()
    {
        WitnessModels fisher = WitnessModels.Fisher(128);
        void OnBlobs(string name, int rows, WitnessModels models) => Report($"{name}, {rows} rows", 100, random =>
            WitnessTest.Run(ToyProblems.Blobs(rows, false, random), ToyProblems.Blobs(rows, true, random), models,
                Learning, Plan, random).Test.PValue);

        Report("deep kernel, 180 rows", 100, random =>
            DeepMmdTest.Run(ToyProblems.Blobs(180, false, random), ToyProblems.Blobs(180, true, random), Learning, Plan,
                random).PValue);
        OnBlobs("Fisher witness", 180, fisher);
        OnBlobs("MMD witness", 180, WitnessModels.Mmd);
        OnBlobs("selected features", 180, WitnessModels.SelectedFeatures(64));
    }
}
