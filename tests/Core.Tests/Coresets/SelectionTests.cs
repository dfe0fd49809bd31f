using Driftd.Core.Coresets;
using Driftd.Core.Numerics;

namespace Driftd.Core.Tests.Coresets;

public sealed class SelectionTests
{
    private readonly SeededRandom _random = new(1);

    [Fact]
    public void A_key_interleaves_bits() => Assert.Equal(27UL, new ZOrderCurve(0, 1 << 20).Key([3, 5]));

    [Fact]
    public void The_density_is_the_plain_weighted_mean()
    {
        var points = new WeightedPoints(new Matrix(2, 1, [0, 2]), [3, 1]);

        Assert.Equal(
            ((3 * Math.Exp(-0.125)) + Math.Exp(-1.125)) / 4,
            points.Density(new Matrix(1, 1, [0.5f]), 1)[0],
            1e-5
        );
    }

    [Theory]
    [InlineData(0.02)]
    [InlineData(0.5)]
    public void Sort_and_grouping_selection_keep_their_bounds(double bandwidth)
    {
        var all = WeightedPoints.Even(PointClouds.Clusters(5000, 1, 6, 0.05, _random));
        var grid = new DensityGap(all, bandwidth, Matrix.Create(1600, 1, (i, _) => (i / 200.0) - 4));
        WeightedPoints sorted = Selection.ByRank(all, 100), grouped = Selection.Grouped(all, 0.1 * bandwidth);

        Assert.Equal(100, sorted.Count);
        Assert.InRange(grid.Largest(sorted, bandwidth).Size, 0, 0.01);
        Assert.InRange(grouped.Count, 1, 1000);
        Assert.InRange(grid.Largest(grouped, bandwidth).Size, 0, 0.1);
    }

    [Fact]
    public void In_two_dimensions_each_coreset_has_at_most_half_the_error_of_a_sample()
    {
        var all = WeightedPoints.Even(PointClouds.Clusters(20_000, 2, 8, 0.4, _random));
        var search = new DensityGap(all, 0.5, DensityGap.Candidates(all, 0.5, _random));
        var stream = new BinnedCoreset(new CoresetPlan(2, 0.5), 1);
        stream.Add(all.Points.Values);
        int size = stream.ToPoints().Count;
        double sampled = Enumerable
            .Range(0, 5)
            .Average(_ =>
                search.Largest(WeightedPoints.Even(all.Points.SelectRows(_random.Choose(all.Count, size))), 0.5).Size
            );

        Assert.InRange(search.Largest(stream.ToPoints(), 0.5).Size, 0, sampled / 2);
        Assert.InRange(search.Largest(Selection.ByRank(all, size), 0.5).Size, 0, sampled / 2);
    }

    [Fact]
    public void The_search_comes_close_to_a_fine_grid()
    {
        WeightedPoints x = WeightedPoints.Even(_random.Gaussians(2000, 2)),
            y = WeightedPoints.Even(_random.Gaussians(100, 2));
        Matrix grid = Matrix.Create(160 * 160, 2, (i, j) => ((j == 0 ? i / 160 : i % 160) / 20.0) - 4);

        double found = new DensityGap(x, 0.4, DensityGap.Candidates(x, 0.4, _random)).Largest(y, 0.4).Size;

        Assert.InRange(found / new DensityGap(x, 0.4, grid).Largest(y, 0.4).Size, 0.9, 1.01);
    }

    [Fact]
    public void A_small_coreset_of_a_smooth_density_gets_a_wider_kernel_and_a_full_one_keeps_its_own()
    {
        var all = WeightedPoints.Even(_random.Gaussians(20_000, 1));
        var search = new DensityGap(all, 0.03, Matrix.Create(200, 1, (i, _) => (i / 40.0) - 2.5));
        WeightedPoints few = Selection.ByRank(all, 20);

        Assert.InRange(search.Largest(few, search.BestBandwidth(few)).Size, 0, search.Largest(few, 0.03).Size / 2);
        Assert.Equal(0.03, search.BestBandwidth(all));
    }

    [Fact]
    public void A_net_has_a_point_near_every_dense_place()
    {
        var all = WeightedPoints.Even(PointClouds.Clusters(4000, 2, 12, 0.1, _random));
        Matrix net = Selection.Net(all, 0.2, epsilon: 0.04, tau: 0.02, _random), places = _random.Gaussians(3000, 2);
        Matrix dense = places.SelectRows([
            .. all.Density(places, 0.2).Index().Where(place => place.Item >= 0.04).Select(place => place.Index),
        ]);

        Assert.InRange(net.Rows, 1, 256);
        Assert.InRange(dense.Rows, 100, 3000);
        Assert.All(Kernels.KernelValues.Gaussian(dense, net, 0.2).Values.Chunk(net.Rows), values =>
            Assert.True(values.Max() >= 0.02)
        );
    }

    [Fact]
    public void The_hashing_sketch_is_unbiased_and_keeps_a_rare_mode_that_a_sample_loses()
    {
        var all = WeightedPoints.Even(
            Matrix.Create(3000, 3, (i, _) => (i < 6 ? 20 : 0) + (0.05 * _random.NextGaussian()))
        );
        var modes = new Matrix(2, 3, [0, 0, 0, 20, 20, 20]);
        WeightedPoints[] sketches =
        [
            .. Enumerable.Range(0, 60).Select(_ => HashingSketch.Of(all, 100, 1, 0.01, _random)),
        ];
        double[] exact = all.Density(modes, 1);

        // A sample of 100 meets the rare mode with a chance of 18%.
        Assert.InRange(sketches.Count(sketch => sketch.Points.Values.Max() > 10), 50, 60);
        Assert.All([0, 1], mode =>
            Assert.InRange(
                sketches.Average(sketch => sketch.Density(modes, 1)[mode] * sketch.TotalWeight / all.Count)
                    / exact[mode],
                0.8,
                1.2
            )
        );
    }
}
