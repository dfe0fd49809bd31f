using Driftd.Core.KernelSums;
using Driftd.Core.KernelSums.Skeletons;
using Driftd.Core.Numerics;

namespace Driftd.Core.Tests.KernelSums;

public class SkeletonTests
{
    private static readonly Matrix Points = PointClouds.Flat(6000, 2, 16, new SeededRandom(1));
    private static readonly SkeletonTree Setup = new(Points, SmoothingKernel.Gaussian(1), 1e-5, 1);

    [Fact]
    public void A_skeleton_finds_the_rank_and_gives_the_matrix_back()
    {
        Matrix columns = PointClouds.Flat(30, 5, 40, new SeededRandom(1));

        Skeleton skeleton = Skeleton.Of(DetectorTrial.Rows(columns), 1e-5, 10);

        Assert.Equal(5, skeleton.Columns.Length);
        Assert.Equal(
            columns.Values,
            MatrixProduct.Multiply(skeleton.Projection.Transpose(), columns.SelectRows(skeleton.Columns)).Values,
            (a, b) => Math.Abs(a - b) < 1e-5
        );
        Assert.Null(Skeleton.Of(DetectorTrial.Rows(columns), 1e-5, 4));
    }

    [Fact]
    public void Near_and_far_nodes_cover_each_source_once() =>
        Assert.All(Setup.Leaves, leaf =>
            Assert.Equal(
                Enumerable.Range(0, Points.Rows),
                Setup
                    .Near[leaf.Id]
                    .Concat(Setup.Far[leaf.Id])
                    .SelectMany(node => Enumerable.Range(node.First, node.Count))
                    .Order()
            )
        );

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Signed_weights_on_flat_data_are_summed_closely_from_a_fraction_of_the_pairs(bool farField)
    {
        float[][] weights = [new SeededRandom(2).Gaussians(1, Points.Rows).Values];
        var product = new SkeletonProduct(Setup, weights);

        double error = SumErrors.OfWhole(
            product.AtSources(farField),
            new DirectSum(new SumProblem(Points, weights, Setup.Kernel)).Sum(Points)
        );

        Assert.InRange(error, 0, 1e-3);
        Assert.InRange(product.PairsOfQuery, 0, Points.Rows / 2);
    }
}
