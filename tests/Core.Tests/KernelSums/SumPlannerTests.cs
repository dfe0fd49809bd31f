using Driftd.Core.KernelSums;
using Driftd.Core.Numerics;

namespace Driftd.Core.Tests.KernelSums;

public class SumPlannerTests
{
    private static readonly Matrix Plane = new SeededRandom(1).Gaussians(40_000, 2),
        Space = new SeededRandom(2).Gaussians(20_000, 24);

    [Fact]
    public void It_never_picks_a_weaker_guarantee_than_was_asked_for()
    {
        foreach (Guarantee asked in Enum.GetValues<Guarantee>())
        {
            Assert.True(Choice(Plane, 0.1, new Tolerance(0.1, asked)).Guarantee >= asked);
            Assert.True(Choice(Space, 5, new Tolerance(0.1, asked)).Guarantee >= asked);
        }
    }

    [Fact]
    public void It_picks_by_size_dimension_and_guarantee()
    {
        Assert.Equal("direct", Choice(Plane.Slice(0, 500), 0.1, new Tolerance(0.01)).Name);
        Assert.Equal("kd-tree", Choice(Plane, 0.1, new Tolerance(0.01)).Name);
        Assert.Equal("direct", Choice(Space, 5, new Tolerance(0.1)).Name);
        Assert.Equal("sampling", Choice(Space, 5, new Tolerance(0.1, Guarantee.Probable)).Name);
    }

    [Fact]
    public void The_public_sum_checks_its_arguments_and_adds_up()
    {
        var sum = new KernelSum(new Matrix(2, 1, [0, 1]), KernelProfile.Epanechnikov, 2, new Tolerance(0.01), [1, 4]);

        Assert.Equal([4.0, 0], sum.At(new Matrix(2, 1, [0, 9])));
        Assert.Throws<ArgumentException>(() => sum.At(new Matrix(1, 2)));
        Assert.Throws<ArgumentException>(() => sum.At(new Matrix(1, 1, [float.NaN])));
        Assert.Throws<ArgumentException>(() => new KernelSum(Plane, KernelProfile.Gaussian, 0, default));
        Assert.Throws<ArgumentException>(() =>
            new KernelSum(new Matrix(1, 1), KernelProfile.Gaussian, 1, default, [-1])
        );
    }

    private static SumEngine Choice(Matrix points, double bandwidth, Tolerance tolerance) =>
        new SumPlanner(SumProblem.Of(points, SmoothingKernel.Gaussian(bandwidth)), tolerance, 1).Choose(points).Engine;
}
