using Driftd.Core.Coresets;
using Driftd.Core.KernelSums;
using Driftd.Core.Numerics;

namespace Driftd.Core.Tests.Coresets;

public class RegressionCoresetTests
{
    [Fact]
    public void On_a_random_walk_aggregates_err_ten_times_less_than_a_sample_of_their_size()
    {
        var random = new SeededRandom(1);
        double walk = 10;
        Matrix x = Matrix.Create(50_000, 1, (i, _) => i),
            y = Matrix.Create(50_000, 1, (_, _) => walk += random.NextGaussian());
        Matrix queries = Matrix.Create(2000, 1, (_, _) => 50_000 * random.NextDouble());
        RegressionCoreset grid = RegressionCoreset.Grid(x, y, RegressionCoreset.SideFor(x, 3200));
        int[] drawn = random.Choose(x.Rows, grid.X.Rows);
        double Error(RegressionCoreset coreset) => WorstError(x, y, coreset, queries, 50);
        double sampled = Error(new RegressionCoreset(x.SelectRows(drawn), y.SelectRows(drawn), null));

        Assert.InRange(grid.X.Rows, 3000, 3200);
        Assert.Equal(50_000, grid.Weights.Sum());
        Assert.InRange(Error(grid), 0, sampled / 10);
        Assert.InRange(Error(RegressionCoreset.ZOrder(x, y, grid.X.Rows)), 0, sampled / 10);
    }

    [Fact]
    public void A_progressive_grid_errs_less_on_the_newest_rows_than_an_even_one_of_its_size_and_more_on_the_oldest()
    {
        var random = new SeededRandom(1);
        double walk = 10;
        Matrix x = Matrix.Create(50_000, 1, (i, _) => i),
            y = Matrix.Create(50_000, 1, (_, _) => walk += random.NextGaussian());
        RegressionCoreset progressive = RegressionCoreset.Progressive(x, y, 1000);
        RegressionCoreset even = RegressionCoreset.Grid(x, y, RegressionCoreset.SideFor(x, 1000));
        double Error(RegressionCoreset coreset, int from) =>
            WorstError(x, y, coreset, Matrix.Create(300, 1, (i, _) => from + (10 * i)), 50);

        Assert.InRange(progressive.X.Rows, 950, 1000);
        Assert.Equal(50_000, progressive.Weights.Sum());
        Assert.InRange(Error(progressive, 47_000), 0, Error(even, 47_000) / 4);
        Assert.True(Error(progressive, 0) > Error(even, 0));
    }

    [Fact]
    public void Neighbouring_cells_help_at_the_edge_of_the_data()
    {
        var random = new SeededRandom(1);
        Matrix x = Matrix.Create(10_000, 2, (_, _) => random.NextDouble()),
            y = Matrix.Create(10_000, 1, (i, _) => x[i, 0]);
        Matrix outside = Matrix.Create(100, 2, (_, j) => j == 0 ? 1.12 : random.NextDouble());

        double plain = WorstError(x, y, RegressionCoreset.Grid(x, y, 0.125), outside, 0.04);

        Assert.InRange(
            WorstError(
                x,
                y,
                RegressionCoreset.GridWithNeighbours(x, y, 0.125, SmoothingKernel.Gaussian(0.04)),
                outside,
                0.04
            ),
            0,
            plain / 2
        );
    }

    private static double WorstError(Matrix x, Matrix y, RegressionCoreset coreset, Matrix queries, double bandwidth)
    {
        IEnumerable<double> Regress(SumProblem problem) =>
            new DirectSum(problem).Sum(queries) is var sums ? sums[1].Zip(sums[0], (a, b) => a / b) : null;
        var kernel = SmoothingKernel.Gaussian(bandwidth);
        return Regress(SumProblem.Of(x, kernel, y))
            .Zip(Regress(SumProblem.Of(coreset.X, kernel, coreset.Y, coreset.Weights)), (a, b) => Math.Abs(a - b))
            .Max();
    }
}
