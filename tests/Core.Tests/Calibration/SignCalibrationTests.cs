using Driftd.Core.Calibration;
using Driftd.Core.Numerics;

namespace Driftd.Core.Tests.Calibration;

public class SignCalibrationTests
{
    [Theory]
    [InlineData(20, false)]
    [InlineData(400, false)]
    [InlineData(400, true)]
    public void A_new_value_passes_the_bound_of_a_peak_tail_no_more_often_than_it_says(int history, bool normal)
    {
        var random = new SeededRandom(1);
        float Draw() => (float)(normal ? random.NextGaussian() : -Math.Log(1 - random.NextDouble()));

        int passed = Enumerable
            .Range(0, 2000)
            .Sum(_ =>
            {
                double bound = PeakTail
                    .Fit([.. Enumerable.Range(0, history).Select(_ => Draw())], 0)
                    .Bound(-Math.Log(0.001));
                return Enumerable.Range(0, 100).Count(_ => Draw() > bound);
            });

        Assert.InRange(passed / 200_000.0, normal ? 0.0002 : 0.0007, 0.0013);
    }

    [Fact]
    public void A_share_s_deviation_is_the_least_cost_that_a_search_finds()
    {
        static double Cost(double logOdds) =>
            (
                2
                * 200
                * ((0.2 * Math.Log(0.2 * (1 + Math.Exp(-logOdds)))) + (0.8 * Math.Log(0.8 * (1 + Math.Exp(logOdds)))))
            ) + Math.Pow((logOdds + 3) / 0.3, 2);

        Assert.Equal(
            Math.Sqrt(Enumerable.Range(0, 4000).Min(i => Cost(-i / 1000.0))),
            ShareDeviation.Of(0.2, 200, -3, 0.3),
            3
        );
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.5)]
    public void A_share_s_deviation_is_about_standard_normal(double wander)
    {
        var random = new SeededRandom(2);
        double[] deviations =
        [
            .. Enumerable
                .Range(0, 4000)
                .Select(_ => ShareDeviation.ShareOf(-3 + (wander * random.NextGaussian())))
                .Select(chance =>
                    ShareDeviation.Of(
                        Enumerable.Range(0, 400).Count(_ => random.NextDouble() < chance) / 400.0,
                        400,
                        -3,
                        wander
                    )
                ),
        ];

        Assert.Equal(1, deviations.Average(deviation => deviation * deviation), 0.1);
        Assert.InRange(deviations.Count(deviation => deviation > 2.326), 20, 60);
    }
}
