using Driftd.Core.GoodnessOfFit;
using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;
using MathNet.Numerics.Distributions;

namespace Driftd.Core.Tests.GoodnessOfFit;

public class FssdTests
{
    private static readonly Gaussian Model = Gaussian.Standard(2);
    private static readonly float[] Parameters = [0.5f, -1, 1, 0.2f, 0.1f];

    [Fact]
    public void The_statistic_is_the_plain_mean_over_pairs()
    {
        Matrix x = new SeededRandom(1).Gaussians(30, 2);
        double variance = Math.Exp(2 * Parameters[^1]);
        double Tau(int i, int j, int c) =>
            Math.Exp(-Enumerable.Range(0, 2).Sum(a => Math.Pow(x[i, a] - Parameters[(2 * j) + a], 2)) / (2 * variance))
            * (-x[i, c] - ((x[i, c] - Parameters[(2 * j) + c]) / variance))
            / 2;
        double plain = (
            from i in Enumerable.Range(0, 30)
            from k in Enumerable.Range(0, 30)
            where i != k
            select Enumerable.Range(0, 4).Sum(a => Tau(i, a / 2, a % 2) * Tau(k, a / 2, a % 2))
        ).Average();

        Assert.Equal(plain, FssdTest.Means(new SteinFeatures(x, Model).At(Parameters), Multipliers.Ones(30))[0], 1e-6);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(40)]
    public void The_gradient_of_the_power_is_its_finite_difference(int heldOut)
    {
        var random = new SeededRandom(2);
        var features = new SteinFeatures(
            Matrix.Create(100, 2, (i, _) => (i < 60 ? 0.8 : 0) + random.NextGaussian()),
            Model
        );
        float[] contrast = SteinNull.Contrast(100 - heldOut, heldOut), gradient = new float[5];

        features.Power(Parameters, contrast, 1e-3, gradient);

        for (int a = 0; a < 5; a++)
        {
            double Moved(float by) =>
                features.Power(
                    [.. Parameters.Select((value, b) => value + (a == b ? by : 0))],
                    contrast,
                    1e-3,
                    new float[5]
                );
            Assert.Equal((Moved(0.01f) - Moved(-0.01f)) / 0.02, gradient[a], 2e-4);
        }
    }

    [Fact]
    public void Holds_its_level() => Assert.InRange(Rejections.Rate(150, random => FssdTest
                    .Run(
                        random.Gaussians(200, 2),
                        Model,
                        random,
                        new()
                        {
                            Steps = 10,
                            Null = new() { Resamples = 99 },
                        }
                    )
                    .Result.PValue), 0.005, Rejections.Ceiling(150));

    [Fact]
    public void Finds_a_sharper_peak_in_fifteen_dimensions()
    {
        static Matrix Peaked(SeededRandom random) =>
            Matrix.Create(1000, 15, (_, _) => Laplace.Sample(random, 0, Math.Sqrt(0.5)));
        var options = new FssdOptions { Null = new() { Resamples = 99 } };

        double power = Rejections.Rate(30, random =>
            FssdTest.Run(Peaked(random), Gaussian.Standard(15), random, options).Result.PValue
        );

        Assert.InRange(power, 0.45, 1);
    }

    [Fact]
    public void Its_witness_names_the_coordinate_that_is_wrong()
    {
        var random = new SeededRandom(3);

        FssdResult found = FssdTest.Run(
            Matrix.Create(1000, 2, (_, j) => (j * 0.6) + random.NextGaussian()),
            Model,
            random
        );

        Assert.InRange(found.Result.PValue, 0, 0.002);
        Assert.InRange(Math.Abs(found.Witness[0, 0]), 0, Math.Abs(found.Witness[0, 1]) / 3);
    }
}
