using Driftd.Core.GoodnessOfFit;
using Driftd.Core.Kernels;
using Driftd.Core.Models;
using Driftd.Core.Numerics;
using MathNet.Numerics.Distributions;

namespace Driftd.Benchmarks.GoodnessOfFit;

/// <summary>
/// One experiment from each goodness-of-fit paper. An argument picks one: gamma, laplace, weights or composite.
/// </summary>
internal sealed class SteinPapersReport : IReport
{
    private static readonly SteinNull Wild = new() { Resamples = 499 };

    public string Name => "stein-papers";

    public string Summary => "rejection rates on the problems of the KSDAgg, FSSD, perturbed KSD and composite papers";

    public void Run(string[] arguments)
    {
        foreach (
            (string name, Action run) in new (string, Action)[]
            {
                ("gamma", GammaShape),
                ("laplace", LaplaceData),
                ("weights", MixtureWeights),
                ("composite", Normality),
            }
        )
        {
            if (arguments.Length == 0 || arguments.Contains(name))
            {
                run();
            }
        }
    }

    private static string Rate(int trials, Func<SeededRandom, double> pValue) =>
        $"{Rejections.Rate(trials, pValue):F2}";

    private static void GammaShape()
    {
        Table.Header("shape", "KSDAgg, 2^0..2^10 medians, parametric", "KSDAgg*, wild", "median bandwidth, wild",
            "median bandwidth, half the rows");
        var model = new GammaModel(5);
        double median = DistanceQuantiles
            .Euclidean(model.Sample(2000, new SeededRandom(0)), new SeededRandom(0))
            .Median;
        var parametric = new KsdOptions
        {
            Bandwidths = [.. Enumerable.Range(0, 11).Select(i => Math.ScaleB(median, i))],
            Null = new() { Bootstrap = Bootstrap.Parametric, Resamples = 59 },
        };
        foreach (double shape in (double[])[5, 5.1, 5.2, 5.3, 5.4])
        {
            var data = new GammaModel(shape);
            Table.Row(
                shape,
                Rate(200, random => KsdTest.Aggregated(data.Sample(500, random), model, random, parametric).PValue),
                Rate(200, random =>
                    KsdTest.Aggregated(data.Sample(500, random), model, random, new() { Null = Wild }).PValue
                ),
                Rate(200, random => KsdTest.Run(data.Sample(500, random), model, random, new() { Null = Wild }).PValue),
                Rate(200, random => KsdTest.Run(data.Sample(250, random), model, random, new() { Null = Wild }).PValue)
            );
        }
    }

    private static void LaplaceData()
    {
        Table.Header("d", "FSSD, optimised", "FSSD, random locations", "KSD", "linear KSD", "FSSD on Gaussian data");
        foreach (int d in (int[])[1, 5, 10, 15])
        {
            Gaussian model = Gaussian.Standard(d);
            Matrix Data(SeededRandom random) =>
                Matrix.Create(1000, d, (_, _) => Laplace.Sample(random, 0, Math.Sqrt(0.5)));
            var ksd = new KsdOptions { Kernel = SteinKernel.Gaussian, Null = Wild };
            Table.Row(
                d,
                Rate(400, random => FssdTest.Run(Data(random), model, random, new() { Null = Wild }).Result.PValue),
                Rate(100, random =>
                    FssdTest.Run(Data(random), model, random, new() { Steps = 0, Null = Wild }).Result.PValue
                ),
                Rate(100, random => KsdTest.Run(Data(random), model, random, ksd).PValue),
                Rate(100, random => KsdTest.Run(
                    Data(random), model, random, ksd with { Design = Core.Resampling.PairDesign.Linear }).PValue),
                Rate(400, random =>
                    FssdTest.Run(model.Sample(1000, random), model, random, new() { Null = Wild }).Result.PValue));
        }
    }

    private static void MixtureWeights()
    {
        Table.Header("rows from", "KSD", "KSDAgg", "FSSD", "spKSD", "ospKSD");
        var model = new GaussianMixture([1, 1], [Gaussian.Standard(1), new([6], new Matrix(1, 1, [1]))]);
        var perturbed = new PerturbedKsdOptions { Null = Wild with { Bootstrap = Bootstrap.Multinomial } };
        foreach ((string label, ISamplingModel data) in new (string,
            ISamplingModel)[] { ("the model", model), ("its left component", model.Components[0]) })
        {
            Table.Row(
                label,
                Rate(100, random =>
                    KsdTest.Run(data.Sample(1000, random), model, random, new() { Null = Wild }).PValue
                ),
                Rate(100, random =>
                    KsdTest.Aggregated(data.Sample(1000, random), model, random, new() { Null = Wild }).PValue
                ),
                Rate(100, random =>
                    FssdTest.Run(data.Sample(1000, random), model, random, new() { Null = Wild }).Result.PValue),
                Rate(100, random =>
                    PerturbedKsdTest.Run(data.Sample(1000, random), model, model.Components, random, perturbed).PValue),
                Rate(100, random =>
                    PerturbedKsdTest.Run(data.Sample(1000, random), model, model.Components, random,
                        perturbed with { Optimise = true }).PValue));
        }
    }

    private static void Normality()
    {
        Table.Header(
            "data",
            "rows",
            "KSD, parametric",
            "KSD, wild",
            "MMD, parametric",
            "MMD, wild",
            "tilted KSD, parametric"
        );
        static Func<SeededRandom, double> Corrupted(double share) => random =>
            random.NextDouble() < share ? Normal.Sample(random, 10, Math.Sqrt(0.2)) : random.NextGaussian();
        static double Student(SeededRandom random) => StudentT.Sample(random, 0, 1, 2);
        (Discrepancy, Bootstrap)[] tests =
            [(Discrepancy.Ksd, Bootstrap.Parametric), (Discrepancy.Ksd, Bootstrap.Wild),
                (Discrepancy.Mmd, Bootstrap.Parametric), (Discrepancy.Mmd, Bootstrap.Wild),
                (Discrepancy.TiltedKsd, Bootstrap.Parametric)];
        foreach (
            (string label, int rows, Func<SeededRandom, double> draw) in new (string, int, Func<SeededRandom, double>)[]
            {
                ("normal", 200, Corrupted(0)),
                ("Student's t, 2 degrees", 50, Student),
                ("Student's t, 2 degrees", 200, Student),
                ("Student's t, 2 degrees", 600, Student),
                ("normal, 2% at 10", 200, Corrupted(0.02)),
                ("normal, 6% at 10", 200, Corrupted(0.06)),
                ("normal, 10% at 10", 200, Corrupted(0.1)),
            }
        )
        {
            Table.Row([
                label,
                rows,
                .. tests.Select(test =>
                    Rate(
                        label == "normal" || (test == tests[^1] && rows == 200) ? 1000
                            : rows > 200 ? 50
                            : 200,
                        random =>
                            CompositeTest
                                .Run(
                                    [.. Enumerable.Range(0, rows).Select(_ => draw(random))],
                                    random,
                                    new()
                                    {
                                        Discrepancy = test.Item1,
                                        Null = new() { Bootstrap = test.Item2, Resamples = 59 },
                                    }
                                )
                                .PValue
                    )
                ),
            ]);
        }
    }

    /// <summary>Gamma with scale 5, untransformed as in the paper.</summary>
    private sealed class GammaModel(double shape) : ISamplingModel
    {
        public int Dimensions => 1;

        public Matrix Score(Matrix points) =>
            Matrix.Create(points.Rows, 1, (i, _) => ((shape - 1) / points[i, 0]) - 0.2);

        public Matrix Sample(int rows, SeededRandom random) =>
            Matrix.Create(rows, 1, (_, _) => Gamma.Sample(random, shape, 0.2));
    }
}
