using Driftd.Core.Independence;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Benchmarks.Independence;

internal sealed class DependencePapersReport : IReport
{
    private const int Trials = 300;

    public string Name => "dependence-papers";

    public string Summary =>
        "rejection rates on the problems of the NFSIC and conditional moment papers, and of HSIC's forms";

    public void Run(string[] arguments)
    {
        Table.Header("random locations", "NFSIC, dependent", "NFSIC, independent");
        foreach (int locations in (int[])[1, 10, 30, 100])
        {
            Table.Row(locations, Rate(Trials, random => AtUniformLocations(locations, 1, random)),
                Rate(Trials, random => AtUniformLocations(locations, 0, random)));
        }

        Table.Header("rows", "δ = 0", "δ = 0.01", "δ = 0.1");
        foreach (int rows in (int[])[100, 400, 1000])
        {
            Table.Row([rows,
                .. new[] { 0, 0.01, 0.1 }.Select(delta => Rate(Trials, random => LinearModel(rows, delta, random)))]);
        }

        Table.Header("test", "independent", "dependent");
        var options = new HsicOptions { Resamples = 99 };
        foreach (
            (string label, Func<Matrix, Matrix, SeededRandom, double> test) in new (
                string,
                Func<Matrix, Matrix, SeededRandom, double>
            )[]
            {
                ("HSICAgg, wild", (x, y, random) => HsicTest.Aggregated(x, y, random, options).PValue),
                ("HSICAgg, 50 partners", (x, y, random) =>
                    HsicTest.Aggregated(x, y, random, options with { Design = PairDesign.Incomplete(50) }).PValue
                ),
                ("HSIC fuse, wild", (x, y, random) =>
                    HsicTest.Aggregated(x, y, random, options with { Pooling = Pooling.Fuse }).PValue
                ),
                ("HSICAgg, permutations", (x, y, random) =>
                    HsicTest.Aggregated(x, y, random, options with { Permute = true }).PValue
                ),
                ("robust to 0 rows", (x, y, random) => HsicTest.Robust(x, y, 0, random, 99).PValue),
                ("robust to 1 row", (x, y, random) => HsicTest.Robust(x, y, 1, random, 99).PValue),
                ("private, ε = 1", (x, y, random) =>
                    HsicTest.Private(x, y, 0.05, 1, 0, random, 99, random.Fork()) ? 0 : 1
                ),
                ("private, ε = 10", (x, y, random) =>
                    HsicTest.Private(x, y, 0.05, 10, 0, random, 99, random.Fork()) ? 0 : 1
                ),
                ("NFSIC, optimised", (x, y, random) =>
                    NfsicTest.Run(x, y, random, new() { Resamples = 99 }).Result.PValue
                ),
            }
        )
        {
            Table.Row([
                label,
                .. Enumerable
                    .Range(0, 2)
                    .Select(strength =>
                        Rate(200, random => Sinusoid(300, strength, random) is var (x, y) ? test(x, y, random) : 1)
                    ),
            ]);
        }
    }

    private static string Rate(int trials, Func<SeededRandom, double> pValue) =>
        $"{Rejections.Rate(trials, pValue):F2}";

    private static float Uniform(SeededRandom random) => (float)(Math.PI * ((2 * random.NextDouble()) - 1));

    /// <summary>The density ∝ 1 + strength · sin 2x · sin 2y on (−π, π)², by rejection.</summary>
    private static (Matrix X, Matrix Y) Sinusoid(int rows, double strength, SeededRandom random)
    {
        Matrix x = new(rows, 1), y = new(rows, 1);
        for (int i = 0; i < rows;)
        {
            (x[i, 0], y[i, 0]) = (Uniform(random), Uniform(random));
            i += 2 * random.NextDouble() < 1 + (strength * Math.Sin(2 * x[i, 0]) * Math.Sin(2 * y[i, 0])) ? 1 : 0;
        }

        return (x, y);
    }

    private static double AtUniformLocations(int locations, double strength, SeededRandom random)
    {
        (Matrix x, Matrix y) = Sinusoid(800, strength, random);
        float[] Side(Matrix points) =>
            [.. Enumerable.Range(0, locations).Select(_ => Uniform(random)), NfsicTest.LogMedian(points, random)];
        return NfsicTest.At(x, y, [.. Side(x), .. Side(y)], new() { Locations = locations }, random).Result.PValue;
    }

    /// <summary>y = Σ x + N(0, 1), predicted with coefficients that are off by N(0, δ²).</summary>
    private static double LinearModel(int rows, double delta, SeededRandom random)
    {
        Matrix x = random.Gaussians(rows, 5), bias = MatrixProduct.Multiply(x, random.Gaussians(5, 1));
        return ConditionalMomentTest.Run(
            x, [.. bias.Values.Select(value => (float)(random.NextGaussian() - (delta * value)))], random,
            new() { Resamples = 199, Multinomial = true }).PValue;
    }
}
