using System.Numerics.Tensors;
using Driftd.Core.Calibration;
using Driftd.Core.Numerics;

namespace Driftd.Core.Tests.Calibration;

public class CalibrationTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void The_nearest_mixture_agrees_with_slow_descent_on_the_weights(int seed)
    {
        var random = new SeededRandom(seed);
        float[][] corners = [.. Enumerable.Range(0, 25).Select(_ => random.Gaussians(1, 10).Values)];
        float[] point = random.Gaussians(1, 10).Values, mixture = [.. corners[0]];
        for (int step = 1; step < 20_000; step++)
        {
            float[] residual = [.. mixture.Zip(point, (a, b) => a - b)];
            TensorPrimitives.Lerp(
                mixture,
                corners.MinBy(corner => TensorPrimitives.Dot(corner, residual)),
                2f / (step + 2),
                mixture
            );
        }

        Assert.Equal(TensorPrimitives.Distance(mixture, point), NearestMixture.Distance(corners, point), 0.01);
    }

    [Fact]
    public void A_mixture_of_repeated_corners_has_no_distance() =>
        Assert.Equal(
            0,
            NearestMixture.Distance(
                [
                    [0, 0],
                    [0, 0],
                    [2, 0],
                    [2, 0],
                    [0, 2],
                ],
                [0.5f, 0.5f]
            ),
            1e-3
        );

    [Fact]
    public void Sampling_noise_holds_its_level()
    {
        static Matrix Draw(SeededRandom random, int rows) =>
            Matrix.Create(rows, 4, (_, j) => random.NextGaussian() / (j + 1));
        var noise = SamplingNoise.Of(Draw(new SeededRandom(1), 600));

        double rate = Rejections.Rate(3000, random =>
            noise.PValue(
                TensorPrimitives.Distance<double>(Draw(random, 10).ColumnMeans(), Draw(random, 30).ColumnMeans()),
                10,
                30
            )
        );

        Assert.InRange(rate, 0.03, 0.07);
        Assert.Equal(1e-4, noise.PValue(noise.UnitBound(1e-4), 2, 2), 1e-6);
    }

    [Fact]
    public void The_backtest_tail_holds_a_level_beyond_its_sample()
    {
        static double Draw(SeededRandom random) => Math.Pow(5 + random.NextGaussian(), 2);

        double rate = Rejections.Rate(
            20_000,
            random =>
                new BacktestTail([.. Enumerable.Range(0, 15).Select(_ => Draw(random))], power: 0.5).PValue(
                    Draw(random)
                ),
            alpha: 0.005
        );

        Assert.InRange(rate, 0.002, 0.007);
    }

    [Theory]
    [InlineData(4)]
    [InlineData(6)]
    [InlineData(56)]
    public void The_bound_inverts_the_tail_however_strict_the_level(int backtests)
    {
        var tail = new BacktestTail([.. Enumerable.Range(1, backtests).Select(i => 1 + (0.1 * i))], power: 0.5);

        Assert.All([0.05, 1e-4, 1e-9, 1e-13], level => Assert.Equal(1, tail.PValue(tail.Bound(level)) / level, 0.01));
    }

    [Fact]
    public void Distances_clipped_at_zero_do_not_inflate_the_floor()
    {
        var random = new SeededRandom(1);

        var tail = new BacktestTail(
            [
                .. Enumerable
                    .Range(0, 400)
                    .Select(_ => Math.Pow(5 + random.NextGaussian(), 2))
                    .Select(distance => distance < 25 ? 0 : distance),
            ],
            power: 0.5
        );

        Assert.Equal(5 + 2.33, Math.Sqrt(tail.Bound(0.01)), 0.3);
    }

    [Fact]
    public void A_change_point_is_found_with_its_size()
    {
        var random = new SeededRandom(1);

        ChangePoint change = ChangePoint.Find(
            [
                .. Enumerable
                    .Range(0, 200)
                    .Select(i => new[] { (float)((0.3 * random.NextGaussian()) + (i >= 130 ? 2 : 0)) }),
            ],
            5
        );

        Assert.Equal(130, change.Index);
        Assert.Equal(2, change.Between, 0.15);
        Assert.Equal(0.3, change.Within, 0.05);
    }
}
