using Driftd.Core.Numerics;
using Driftd.Core.Resampling;
using Driftd.Core.TwoSample;

namespace Driftd.Core.Tests.TwoSample;

public class MmdNullTests
{
    private static readonly ResamplingPlan Plan = new() { Resamples = 59 };

    [Theory]
    [InlineData(Pooling.Aggregate)]
    [InlineData(Pooling.Fuse)]
    [InlineData(Pooling.Mean)]
    [InlineData(Pooling.Max)]
    public void Every_pooling_holds_its_level_and_has_power_under_both_nulls(Pooling pooling)
    {
        double Rate(bool wild, double mean, int trials) => Rejections.Rate(trials, random =>
            {
                Matrix x = random.Gaussians(50, 2),
                    y = ToyProblems.Gaussian(25, 2, random, mean);
                KernelSet kernels = new([0.5, 2], [1, 4]);
                ResamplingPlan plan = Plan with { Pooling = pooling };
                return (
                    wild
                        ? MmdTest.WildBootstrap(x, y, kernels, plan, random)
                        : MmdTest.Permutations(x, y, kernels, plan, random)
                ).PValue;
            });

        Assert.All([true, false], wild => Assert.InRange(Rate(wild, 0, 400), 0.017, Rejections.Ceiling(400)));
        Assert.All([true, false], wild => Assert.InRange(Rate(wild, 1.5, 20), 0.85, 1));
    }

    [Fact]
    public void Ties_in_discrete_data_keep_the_level()
    {
        double rate = Rejections.Rate(300, random =>
        {
            Matrix Coins(int rows) => Matrix.Create(rows, 1, (_, _) => random.Next(6) == 0 ? 1 : 0);
            return MmdTest.Aggregated(Coins(40), Coins(20), Plan, random).PValue;
        });

        Assert.InRange(rate, 0, Rejections.Ceiling(300));
    }

    [Fact]
    public void Segments_that_share_their_signs_keep_the_level_and_the_power()
    {
        double Rate(double mean, int trials) =>
            Rejections.Rate(trials, random =>
                IncompleteMmdTest
                    .Run(
                        random.Gaussians(5000, 1),
                        ToyProblems.Gaussian(5000, 1, random, mean),
                        new KernelSet([1], []),
                        PairDesign.Blocks(8),
                        Plan with
                        {
                            Resamples = 19,
                        },
                        random
                    )
                    .PValue
            );

        Assert.InRange(Rate(0, 200), 0.005, Rejections.Ceiling(200));
        Assert.InRange(Rate(0.4, 10), 0.9, 1);
    }

    [Fact]
    public void Many_bandwidths_find_the_blobs_that_the_median_misses()
    {
        double Rate(Func<Matrix, Matrix, SeededRandom, TestResult> test) =>
            Rejections.Rate(15, random =>
                test(ToyProblems.Blobs(400, false, random), ToyProblems.Blobs(400, true, random), random).PValue
            );

        Assert.InRange(Rate((x, y, random) => MmdTest.Aggregated(x, y, Plan, random)), 0.7, 1);
        Assert.InRange(
            Rate((x, y, random) => MmdTest.WildBootstrap(x, y, KernelSet.Median(x, random), Plan, random)),
            0,
            0.25
        );
    }

    [Theory]
    [InlineData(0.6, 127)]
    [InlineData(0.06, 2999)]
    [InlineData(0.001, 2999)]
    public void Resampling_stops_early_only_when_alpha_is_surely_missed(double truth, int expected)
    {
        var random = new SeededRandom(1);
        int drawn = 0;

        double p = new ResamplingPlan { Resamples = 2999, Alpha = 0.05 }.Run(
            count =>
            {
                drawn += count;
                return [[1 - truth, .. Enumerable.Range(0, count).Select(_ => random.NextDouble())]];
            },
            table => PValues.Of(table[0])).PValue;

        Assert.Equal(expected, drawn);
        Assert.Equal(truth, p, 4 * Math.Sqrt(truth / drawn));
    }

    [Fact]
    public void The_robust_test_ignores_as_many_garbage_rows_as_it_is_told_and_still_finds_a_shift()
    {
        double Rate(int corrupted, double shift) =>
            Rejections.Rate(20, random =>
                GuardedMmdTest
                    .Robust(
                        random.Gaussians(200, 2),
                        Matrix.Create(200, 2, (i, _) => i < 30 ? 1000 : shift + random.NextGaussian()),
                        1.5,
                        corrupted,
                        Plan,
                        random
                    )
                    .PValue
            );

        Assert.InRange(Rate(0, 0), 0.9, 1);
        Assert.Equal(0, Rate(30, 0));
        Assert.Equal(1, Rate(30, 2));
    }

    [Fact]
    public void The_private_test_holds_its_level_and_pays_for_privacy_in_power()
    {
        double Rate(double epsilon, double mean, int trials) =>
            Rejections.Rate(trials, random =>
                GuardedMmdTest.PrivatelyRejects(
                    random.Gaussians(60, 2),
                    ToyProblems.Gaussian(50, 2, random, mean),
                    1.5,
                    epsilon,
                    0,
                    Plan with
                    {
                        Alpha = 0.05,
                    },
                    random,
                    random.Fork()
                )
                    ? 0
                    : 1
            );

        Assert.InRange(Rate(1, 0, 400), 0.017, Rejections.Ceiling(400));
        Assert.InRange(Rate(100, 1.2, 50), 0.9, 1);
        Assert.InRange(Rate(0.05, 1.2, 50), 0, 0.2);
    }

    [Fact]
    public void One_changed_row_moves_the_statistic_by_the_sensitivity_at_most_and_can_come_close()
    {
        Matrix x = new(30, 1), y = new(20, 1), changed = Matrix.Create(20, 1, (i, _) => i == 0 ? 1e6 : 0);
        double Statistic(Matrix side) => GuardedMmdTest.Robust(x, side, 1, 0, Plan, new SeededRandom(1)).Statistic;

        Assert.InRange((Statistic(changed) - Statistic(y)) / GuardedMmdTest.Sensitivity(x, y), 0.98, 1.001);
    }

    [Fact]
    public void Private_noise_is_laplace_with_twice_the_sensitivity_over_epsilon()
    {
        // The difference of two Laplace draws of scale 1 passes t with probability (2 + t) exp(−t) / 4.
        double beaten = Rejections.Rate(20_000, noise =>
            GuardedPValues.Private([1, 0], 0.25, 0.5, 0, noise) == 1 ? 0 : 1
        );

        Assert.Equal(3 * Math.Exp(-1) / 4, beaten, 0.01);
    }

    [Fact]
    public void Ost_holds_its_level_and_beats_the_median_bandwidth_on_a_fine_change()
    {
        // The change puts each number on a grid whose step is a little over the median distance.
        double Rate(bool changed, int trials, Func<Matrix, Matrix, SeededRandom, TestResult> test) =>
            Rejections.Rate(trials, random =>
                test(
                    random.Gaussians(400, 1),
                    Matrix.Create(400, 1, (_, _) =>
                        changed ? 1.5 * Math.Round(random.NextGaussian() / 1.5) : random.NextGaussian()
                    ),
                    random
                ).PValue
            );

        Assert.InRange(Rate(false, 400, OneSidedTest.Run), 0.017, Rejections.Ceiling(400));
        Assert.InRange(Rate(true, 40, OneSidedTest.Run), 0.7, 1);
        Assert.InRange(
            Rate(true, 40, (x, y, random) => LinearMmdTest.Run(x, y, KernelSet.Median(x, random).Gaussian[0], random)),
            0,
            0.3
        );
    }

    [Fact]
    public void Ost_p_values_are_uniform_for_correlated_normal_terms()
    {
        double[] p =
        [
            .. Enumerable
                .Range(0, 1500)
                .Select(trial =>
                {
                    var random = new SeededRandom(trial);
                    double[] common = [.. Enumerable.Range(0, 100).Select(_ => random.NextGaussian())];
                    return OneSidedTest
                        .Combine([
                            .. Enumerable
                                .Range(0, 3)
                                .Select(_ => Array.ConvertAll(common, value => value + random.NextGaussian())),
                        ])
                        .PValue;
                }),
        ];

        Assert.All([0.05, 0.3, 0.7], level =>
            Assert.Equal(level, p.Count(value => value <= level) / 1500.0, 3.5 * Math.Sqrt(level * (1 - level) / 1500))
        );
    }
}
