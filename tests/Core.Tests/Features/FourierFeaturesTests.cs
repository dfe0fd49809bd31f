using Driftd.Core.Features;
using Driftd.Core.Numerics;

namespace Driftd.Core.Tests.Features;

public class FourierFeaturesTests
{
    [Fact]
    public void Features_and_their_sums_agree_with_plain_sines_and_cosines()
    {
        var random = new SeededRandom(1);
        Matrix frequencies = random.Gaussians(5, 37), points = random.Gaussians(203, 5);
        double Angle(int i, int j) => Enumerable.Range(0, 5).Sum(k => (double)points[i, k] * frequencies[k, j]);
        Matrix plain = Matrix.Create(203, 74, (i, j) =>
            (j < 37 ? Math.Cos(Angle(i, j)) : Math.Sin(Angle(i, j - 37))) / Math.Sqrt(37)
        );
        var map = new FourierFeatures(frequencies);
        double[] sums = new double[map.Count];

        map.AddTo(sums, points.Values);

        Assert.Equal(plain.Values, map.Transform(points).Values, (a, b) => Math.Abs(a - b) < 2e-6);
        Assert.Equal(plain.ColumnMeans(), sums, (mean, sum) => Math.Abs(mean - (sum / 203)) < 1e-6);
    }

    [Theory]
    [InlineData(3, 5)]
    [InlineData(33, 192)]
    [InlineData(70, 137)]
    public void Points_that_are_mostly_zeros_give_the_sums_of_the_full_product(int dimensions, int frequencies)
    {
        var random = new SeededRandom(2);
        var map = new FourierFeatures(random.Gaussians(dimensions, frequencies));
        Matrix sparse = Matrix.Create(203, dimensions, (_, _) => random.Next(4) == 0 ? random.NextGaussian() : 0);
        (double[] skipping, double[] full) = (new double[map.Count], new double[map.Count]);

        map.AddTo(skipping, sparse.Values);

        // A negative zero adds nothing either, and is not skipped.
        map.AddTo(full, [.. sparse.Values.Select(value => value == 0 ? -0f : value)]);
        Assert.Equal(full, skipping);
        Assert.Equal(map.Transform(sparse).ColumnMeans(), skipping, (mean, sum) => Math.Abs(mean - (sum / 203)) < 1e-6);
    }
}
