using Driftd.Core.GoodnessOfFit;
using Driftd.Core.Models;
using Driftd.Core.Numerics;

namespace Driftd.Core.Tests.GoodnessOfFit;

public class PerturbedKsdTests
{
    private static readonly GaussianMixture Model = new(
        [1, 1],
        [Gaussian.Standard(1), new([6], new Matrix(1, 1, [1]))]
    );
    private static readonly SteinNull Few = new() { Resamples = 63 };

    [Fact]
    public void Jumps_leave_a_model_with_unequal_modes_unchanged()
    {
        var random = new SeededRandom(1);
        var model = new GaussianMixture([0.7, 0.3], [Gaussian.Standard(1), new([10], new Matrix(1, 1, [4]))]);
        Matrix before = model.Sample(10_000, random),
            after = new ModeJumps(model, model.Components, 10).Perturb(before, 0.9, random);

        Assert.InRange(before.Values.Zip(after.Values, (a, b) => Math.Abs(a - b) > 3 ? 1 : 0).Average(), 0.1, 0.6);
        Assert.Equal(0.3, after.Values.Average(value => value > 4 ? 1 : 0), 0.015);
        Assert.Equal(10, after.Values.Where(value => value > 4).Average(), 0.12);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Holds_its_level_and_finds_a_missing_mode(bool optimise)
    {
        var options = new PerturbedKsdOptions { Optimise = optimise, JumpScales = 7, Null = Few };
        double PValue(Matrix sample, SeededRandom random) =>
            PerturbedKsdTest.Run(sample, Model, Model.Components, random, options).PValue;

        Assert.InRange(
            Rejections.Rate(100, random => PValue(Model.Sample(100, random), random)),
            0.005,
            Rejections.Ceiling(100)
        );
        Assert.InRange(Rejections.Rate(10, random => PValue(random.Gaussians(1000, 1), random)), 0.8, 1);
    }

    [Fact]
    public void Plain_KSD_misses_that_mode() =>
        Assert.InRange(
            Rejections.Rate(30, random =>
                KsdTest.Run(random.Gaussians(1000, 1), Model, random, new() { Null = Few }).PValue
            ),
            0,
            Rejections.Ceiling(30)
        );
}
