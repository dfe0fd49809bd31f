using Driftd.Core.Numerics;
using Driftd.Core.TwoSample.Clusters;

namespace Driftd.Core.Tests.TwoSample;

public class ClusterScanTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Holds_its_level_with_and_without_ties(bool rounded)
    {
        Matrix Draw(int rows, SeededRandom random) =>
            Matrix.Create(rows, 3, (_, _) => rounded ? random.Next(3) : random.NextGaussian());

        double rate = Rejections.Rate(200, random =>
            ClusterScan.Run(Draw(600, random), Draw(200, random), 8, random).Test.PValue, 0.2);

        Assert.InRange(rate, 0.005, Rejections.Ceiling(200, 0.2));
    }

    [Fact]
    public void Finds_the_one_cluster_in_twenty_that_has_gone()
    {
        var random = new SeededRandom(1);
        Matrix centres = random.Gaussians(20, 10);
        Matrix Draw(int rows, int clusters) =>
            Matrix.Create(rows, 10, (i, j) => centres[i % clusters, j] + (0.3 * random.NextGaussian()));

        UnevenCluster cluster = ClusterScan.Run(Draw(3000, 20), Draw(700, 19), 128, random);

        Assert.InRange(cluster.Test.PValue, 0, 1e-6);
        Assert.Equal((19, 0), (cluster.Centre % 20, cluster.ShareOfY));
    }
}
