using Driftd.Core.Coresets;
using Driftd.Core.Numerics;

namespace Driftd.Core.Tests.Coresets;

public class KernelCoresetTests
{
    [Fact]
    public void Its_density_errs_less_than_that_of_a_sample_of_its_size()
    {
        var random = new SeededRandom(1);
        Matrix points = random.Gaussians(8192, 2), places = random.Gaussians(200, 2);
        double[] exact = WeightedPoints.Even(points).Density(places, 0.5);
        double Error(WeightedPoints few) => few.Density(places, 0.5).Zip(exact, (a, b) => Math.Abs(a - b)).Average();

        (Matrix kept, float[] weights) = KernelCoreset.Of(points, 0.5, random, bins: 16);

        Assert.Equal((16 * 64, 8192f), (kept.Rows, weights.Sum()));
        Assert.InRange(
            Error(new WeightedPoints(kept, weights))
                / Enumerable.Range(0, 5).Average(_ => Error(WeightedPoints.Even(points.Draw(kept.Rows, random)))),
            0,
            0.6
        );
    }
}
