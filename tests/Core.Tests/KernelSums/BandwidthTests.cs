using Driftd.Core.KernelSums;
using Driftd.Core.KernelSums.Trees;
using Driftd.Core.Numerics;

namespace Driftd.Core.Tests.KernelSums;

public class BandwidthTests
{
    [Fact]
    public void Many_bandwidths_at_once_keep_the_error_of_every_point_with_itself_left_out()
    {
        foreach (((SumProblem problem, _), int seed) in SumCases.All(42, 800).Select((found, seed) => (found, seed)))
        {
            Matrix points = problem.Sources;
            SmoothingKernel[] kernels =
            [
                .. DensityBandwidth.Grid(0.05, 5, 9).Select(h => new SmoothingKernel(problem.Kernel.Profile, h)),
            ];

            Matrix sums = MultiBandwidthSum.LeaveOneOut(
                points,
                kernels,
                0.02,
                seed % 2 == 0 ? TreeKind.Kd : TreeKind.Ball
            );

            foreach (
                (int i, int b) in from i in new SeededRandom(seed).Choose(points.Rows, 20)
                                  from b in Enumerable.Range(0, kernels.Length)
                                  select (i, b)
            )
            {
                double exact = Enumerable
                    .Range(0, points.Rows)
                    .Where(j => j != i)
                    .Sum(j => SumCases.Value(kernels[b], points, i, points, j));
                Assert.InRange(
                    Math.Abs(sums[i, b] - exact),
                    0,
                    (0.02 * exact) + SumCases.Rounding(kernels[b], exact) + 1e-17
                );
            }
        }
    }

    [Theory]
    [InlineData(KernelProfile.Gaussian)]
    [InlineData(KernelProfile.Epanechnikov)]
    [InlineData(KernelProfile.Laplacian)]
    public void The_likelihood_of_normal_data_is_near_minus_its_entropy(KernelProfile profile)
    {
        double likelihood = DensityBandwidth.LogLikelihoods(
            new SeededRandom(1).Gaussians(4000, 2),
            [SmoothingKernel.WithDeviation(profile, 0.3, 2)],
            2
        )[0];

        Assert.Equal(-Math.Log(2 * Math.PI * Math.E), likelihood, 0.06);
    }

    [Theory]
    [InlineData("Likelihood")]
    [InlineData("LeastSquares")]
    public void Cross_validation_agrees_with_the_rule_on_normal_data_and_undercuts_it_on_clusters(string method)
    {
        var random = new SeededRandom(1);
        double Ratio(Matrix points) =>
            DensityBandwidth
                .Choose(points, KernelProfile.Gaussian, Enum.Parse<DensityBandwidthMethod>(method), random)
                .Bandwidth / DensityBandwidth.Scott(points).Bandwidth;
        Matrix normal = random.Gaussians(1000, 2);

        Assert.InRange(Ratio(normal), 0.6, 1.6);
        Assert.InRange(Ratio(Matrix.Stack(normal, normal)), 0.6, 1.7);
        Assert.InRange(Ratio(PointClouds.Clusters(1000, 2, 5, 0.05, random)), 0.1, 0.3);
    }

    [Theory]
    [InlineData(KernelProfile.Gaussian)]
    [InlineData(KernelProfile.Epanechnikov)]
    public void Rarity_keeps_rising_where_the_kernel_has_died_out(KernelProfile profile)
    {
        var rarity = new Rarity(
            SumProblem.Of(new Matrix(3, 1), new SmoothingKernel(profile, 1)),
            SumEngine.Direct,
            default,
            0
        );

        double[] scores = rarity.Of(Matrix.Create(60, 1, (i, _) => 0.45 * i));

        Assert.All(scores.Zip(scores.Skip(1)), pair => Assert.True(pair.First < pair.Second));
    }
}
