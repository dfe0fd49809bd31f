using Driftd.Core.KernelSums;
using Driftd.Core.KernelSums.Trees;
using Driftd.Core.Numerics;

namespace Driftd.Core.Tests.KernelSums;

public class GuaranteeTests
{
    [Fact]
    public void The_direct_sum_agrees_with_a_plain_loop()
    {
        foreach ((SumProblem problem, Matrix queries) in SumCases.All(40, 300))
        {
            Assert.Equal(
                0,
                Misses(problem, new DirectSum(problem).Sum(queries), SumCases.Plain(problem, queries), new Tolerance(0))
            );
        }
    }

    [Theory]
    [InlineData("kd-tree", 0)]
    [InlineData("kd-tree", 0.01)]
    [InlineData("kd-tree", 0.3)]
    [InlineData("ball-tree", 0.01)]
    [InlineData("ball-tree", 0.3)]
    [InlineData("auto", 0.01)]
    public void Trees_keep_the_relative_error_of_every_query(string engine, double error)
    {
        foreach ((SumProblem problem, Matrix queries) in SumCases.All(70, 2000))
        {
            double[][] sums = SumEngine.Named(engine).Build(problem, new Tolerance(error), 1).Sum(queries);

            Assert.Equal(0, Misses(problem, sums, new DirectSum(problem).Sum(queries), new Tolerance(error)));
        }
    }

    [Theory]
    [InlineData(1, 0.002)]
    [InlineData(2, 0.01)]
    [InlineData(3, 0.1)]
    public void Leaves_that_are_small_beside_a_gaussian_keep_the_error_too(int dimensions, double error)
    {
        var random = new SeededRandom(dimensions);
        Matrix points = Matrix.Create(10_000, dimensions, (_, _) => Math.Exp(0.5 * random.NextGaussian()));
        var problem = SumProblem.Of(
            points,
            SmoothingKernel.Gaussian(0.3),
            weights: [.. Enumerable.Range(0, points.Rows).Select(_ => (float)random.NextDouble())]
        );

        double[][] sums = SumEngine.Named("kd-tree").Build(problem, new Tolerance(error), 1).Sum(points);

        Assert.Equal(0, Misses(problem, sums, new DirectSum(problem).Sum(points), new Tolerance(error)));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(4)]
    public void A_gaussian_series_errs_no_more_than_its_bound_which_is_far_below_that_of_the_boxes(int dimensions)
    {
        var random = new SeededRandom(dimensions);
        Matrix points = Matrix.Create(64, dimensions, (_, _) => 7 + (0.3 * random.NextDouble()));
        var queries = new PointTree(
            Matrix.Create(64, dimensions, (_, _) => 8 + (0.3 * random.NextDouble())),
            TreeKind.Kd
        );
        var problem = SumProblem.Of(points, SmoothingKernel.Gaussian(1), Matrix.Create(64, 1, (i, _) => Math.Sin(i)));
        var sources = new SourceTree(problem, TreeKind.Kd);
        (double near, double far) = queries.Root.Gaps(sources.Tree.Root, manhattan: false);
        var tile = new QueryTile(dimensions, 2);
        tile.Load(queries.Points, 0, 64);

        double bound = sources.Series.Error(queries.Root, sources.Tree.Root, problem.Kernel.At(near));
        sources.Series.AddTo(tile, sources.Tree.Root);

        double[][] exact = SumCases.Plain(problem, queries.Points);
        Assert.All([0, 1], c =>
            Assert.Equal(exact[c], tile.Sums(c).ToArray(), (a, b) => Math.Abs(a - b) <= bound + 1e-4)
        );
        Assert.InRange(bound, 0, 64 * (problem.Kernel.At(near) - problem.Kernel.At(far)) / 100);
    }

    [Theory]
    [InlineData("sampling")]
    [InlineData("hashing")]
    public void Randomised_engines_keep_the_error_of_a_query_two_times_in_three(string engine)
    {
        const int Seeds = 6;
        var tolerance = new Tolerance(0.3, Guarantee.Probable, Floor: 0.05);
        int estimated = 0;
        foreach (
            (SumProblem problem, Matrix queries) in SumCases.All(30, 4000).Where(found => found.Queries.Rows < 200)
        )
        {
            double[][] exact = new DirectSum(problem).Sum(queries);
            double[][][] runs =
            [
                .. Enumerable
                    .Range(0, Seeds)
                    .Select(seed => SumEngine.Named(engine).Build(problem, tolerance, seed).Sum(queries)),
            ];
            estimated += Misses(problem, runs[0], exact, new Tolerance(0)) > 0 ? 1 : 0;

            Assert.InRange(runs.Sum(sums => Misses(problem, sums, exact, tolerance)), 0, Seeds * queries.Rows / 3);
        }

        Assert.True(estimated >= 10, "most cases must not have been left to the direct sum");
    }

    [Theory]
    [InlineData("kdeformer", 0.2)]
    [InlineData("askit", 0.01)]
    [InlineData("askit-fmm", 0.01)]
    public void The_other_engines_keep_the_error_of_the_whole_output(string engine, double error)
    {
        int estimated = 0;
        foreach ((SumProblem problem, Matrix queries) in SumCases.All(37, 1800))
        {
            double found = SumErrors.OfWhole(
                SumEngine.Named(engine).Build(problem, new Tolerance(error), 1).Sum(queries),
                new DirectSum(problem).Sum(queries)
            );
            estimated += found > 1e-6 ? 1 : 0;

            Assert.InRange(found, 0, error);
        }

        Assert.True(estimated >= 4, "some cases must not have been left to the direct sum");
    }

    [Fact]
    public void Every_engine_takes_an_empty_batch()
    {
        var problem = SumProblem.Of(new SeededRandom(1).Gaussians(100, 2), SmoothingKernel.Gaussian(1));

        Assert.All([SumEngine.Auto, .. SumEngine.All], engine =>
            Assert.Empty(engine.Build(problem, new Tolerance(0.3, Guarantee.Estimated), 1).Sum(new Matrix(0, 2))[0])
        );
    }

    // The values are at most 1 in size, so every channel is held to the error allowed in the weights.
    private static int Misses(SumProblem problem, double[][] sums, double[][] exact, Tolerance tolerance)
    {
        double floor = tolerance.Floor * problem.TotalWeight;
        return Enumerable
            .Range(0, exact[0].Length)
            .Count(q =>
                !Enumerable
                    .Range(0, exact.Length)
                    .All(c =>
                        Math.Abs(sums[c][q] - exact[c][q])
                        <= (tolerance.Relative * Math.Max(exact[0][q], floor))
                            + SumCases.Rounding(problem.Kernel, exact[0][q])
                    )
            );
    }
}
