using Driftd.Core.GoodnessOfFit;
using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;
using MathNet.Numerics.Distributions;

namespace Driftd.Core.Tests.GoodnessOfFit;

public class CompositeTests
{
    [Theory]
    [InlineData(Discrepancy.Ksd)]
    [InlineData(Discrepancy.TiltedKsd)]
    [InlineData(Discrepancy.Mmd)]
    public void The_estimate_recovers_a_normal_distribution(Discrepancy discrepancy)
    {
        var random = new SeededRandom(1);
        float[] x = [.. Enumerable.Range(0, 3000).Select(_ => (float)(0.4 + (1.2 * random.NextGaussian())))];

        float[] eta = (
            discrepancy == Discrepancy.Mmd
                ? MinimumDistanceFit.ByMmd(x)
                : MinimumDistanceFit.ByKsd(x, ExponentialFamily.Normal, discrepancy == Discrepancy.TiltedKsd)
        ).Eta;

        Assert.Equal(0.4, eta[0] / (-2 * eta[1]), 0.08);
        Assert.Equal(1.2, Math.Sqrt(-0.5 / eta[1]), 0.08);
    }

    [Fact]
    public void The_closed_form_minimises_the_plain_V_statistic()
    {
        var random = new SeededRandom(2);
        float[] x = [.. Enumerable.Range(0, 60).Select(_ => (float)Laplace.Sample(random, 0, 1))];
        double precision = Math.Pow(ExponentialFamily.Normal.Bandwidth, -2);
        double Plain(double first, double second) => x.Sum(a => x.Sum(b =>
        {
            double sa = first + (2 * second * a), sb = first + (2 * second * b), r2 = precision * (a - b) * (a - b);
            return Math.Exp(-r2 / 2) * ((sa * sb) + (precision * (((sa - sb) * (a - b)) + 1 - r2)));
        })) / x.Length;

        MinimumDistanceFit fit = MinimumDistanceFit.ByKsd(x, ExponentialFamily.Normal, tilted: false);

        double least = Plain(fit.Eta[0], fit.Eta[1]);
        Assert.Equal(least, fit.Statistics(Multipliers.Ones(60))[0], 1e-3);
        Assert.All(new[] { -0.005, 0.005 }, by =>
            Assert.True(Plain(fit.Eta[0] + by, fit.Eta[1]) > least && Plain(fit.Eta[0], fit.Eta[1] + by) > least)
        );
    }

    [Fact]
    public void The_kernel_family_has_the_slopes_of_its_basis_functions()
    {
        static double Basis(int i, double x) =>
            Math.Pow(2 * x, i) * Math.Exp(-2 * x * x) / Math.Sqrt(MathNet.Numerics.SpecialFunctions.Factorial(i));
        var slopes = new float[6];

        ExponentialFamily.Kernel(6).Slopes(0.8f, slopes);

        Assert.All(Enumerable.Range(1, 6), i =>
            Assert.Equal((Basis(i, 0.8001) - Basis(i, 0.7999)) / 0.0002, slopes[i - 1], 1e-5)
        );
    }

    [Theory]
    [InlineData(Discrepancy.Ksd, Bootstrap.Parametric)]
    [InlineData(Discrepancy.Ksd, Bootstrap.Wild)]
    [InlineData(Discrepancy.TiltedKsd, Bootstrap.Parametric)]
    [InlineData(Discrepancy.Mmd, Bootstrap.Parametric)]
    [InlineData(Discrepancy.Mmd, Bootstrap.Wild)]
    public void Accepts_any_normal_distribution_and_rejects_a_skewed_one(Discrepancy discrepancy, Bootstrap bootstrap)
    {
        var options = new CompositeOptions
        {
            Discrepancy = discrepancy,
            Null = new() { Bootstrap = bootstrap, Resamples = 19 },
        };

        Assert.InRange(Rate(100, 80, random => 50 + (9 * random.NextGaussian()), options), 0, Rejections.Ceiling(100));
        Assert.InRange(Rate(10, 300, random => Exponential.Sample(random, 1), options), 0.8, 1);
    }

    [Fact]
    public void The_kernel_family_accepts_two_modes_that_the_normal_family_rejects()
    {
        var options = new CompositeOptions { Null = new() { Bootstrap = Bootstrap.Parametric, Resamples = 19 } };
        static double TwoModes(SeededRandom random) => (random.Next(2) * 3.5) + random.NextGaussian();

        Assert.InRange(Rate(20, 200, TwoModes, options), 0.8, 1);
        Assert.InRange(
            Rate(40, 200, TwoModes, options with { Family = ExponentialFamily.Kernel(10) }),
            0,
            Rejections.Ceiling(40)
        );
    }

    [Fact]
    public void The_tilted_kernel_shrugs_off_outliers_that_plain_KSD_rejects_for()
    {
        var options = new CompositeOptions { Null = new() { Bootstrap = Bootstrap.Parametric, Resamples = 19 } };
        static double Corrupted(SeededRandom random) => random.NextGaussian() + (random.NextDouble() < 0.06 ? 10 : 0);

        Assert.InRange(Rate(30, 200, Corrupted, options), Rejections.Ceiling(30), 1);
        Assert.InRange(
            Rate(200, 200, Corrupted, options with { Discrepancy = Discrepancy.TiltedKsd }),
            0,
            Rejections.Ceiling(200)
        );
    }

    private static double Rate(int trials, int rows, Func<SeededRandom, double> draw, CompositeOptions options) =>
        Rejections.Rate(trials, random =>
            CompositeTest.Run([.. Enumerable.Range(0, rows).Select(_ => draw(random))], random, options).PValue
        );
}
