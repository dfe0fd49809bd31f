using Driftd.Core.KernelSums.Trees;
using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums;

internal enum DensityBandwidthMethod
{
    /// <summary>The rule of thumb for normal data.</summary>
    Scott,

    /// <summary>The largest leave-one-out likelihood.</summary>
    Likelihood,

    /// <summary>The least estimated integrated squared error.</summary>
    LeastSquares,
}

/// <summary>Chooses the bandwidth of a kernel density estimate.</summary>
internal static class DensityBandwidth
{
    private const int MostRows = 1500;
    private const int Candidates = 12;
    private const double SumTolerance = 0.01;

    // One isolated point would otherwise make the likelihood of every narrow kernel −∞.
    private const double LeastSum = 1e-6;

    public static SmoothingKernel Choose(
        Matrix points, KernelProfile profile, DensityBandwidthMethod method, SeededRandom random)
    {
        // Duplicates would drive a cross-validated bandwidth to zero.
        Matrix sample = Distinct(points.Draw(MostRows, random));
        (double scott, int dimensions) = Scott(sample);

        // In many dimensions the usual rules give kernels that do not even reach the nearest neighbour.
        double least = NeighbourDistance(sample) / 4, deviation = Math.Max(scott, least);
        if (method != DensityBandwidthMethod.Scott && sample.Rows >= 10)
        {
            double[] grid = Grid(Math.Max(scott / 8, least), 2 * deviation, Candidates);
            double[] losses =
                method == DensityBandwidthMethod.Likelihood
                    ?
                    [
                        .. LogLikelihoods(
                                sample,
                                [.. grid.Select(h => SmoothingKernel.WithDeviation(profile, h, dimensions))],
                                dimensions
                            )
                            .Select(score => -score),
                    ]
                    : SquaredErrors(sample, grid, dimensions);
            deviation = grid[Array.IndexOf(losses, losses.Min())];
        }

        double shrink = Math.Pow(Math.Min(1, (double)MostRows / points.Rows), 1.0 / (dimensions + 4));
        return SmoothingKernel.WithDeviation(profile, deviation * shrink, dimensions);
    }

    /// <summary>Scott's Gaussian bandwidth, and the number of columns that vary.</summary>
    public static (double Bandwidth, int Dimensions) Scott(Matrix points)
    {
        double[] means = points.ColumnMeans(), variances = new double[points.Columns];
        for (int i = 0; i < points.Values.Length; i++)
        {
            double offset = points.Values[i] - means[i % points.Columns];
            variances[i % points.Columns] += offset * offset / points.Rows;
        }

        int dimensions = variances.Count(variance => variance > 1e-12);
        return dimensions == 0 ? (1, 1)
            : (Math.Sqrt(variances.Sum() / dimensions) * Math.Pow(points.Rows, -1.0 / (dimensions + 4)), dimensions);
    }

    /// <summary>The median distance from a point to the nearest of the other half.</summary>
    public static double NeighbourDistance(Matrix points)
    {
        int half = points.Rows / 2, asked = Math.Min(half, 2 * QueryTile.Size);
        var others = new DirectSum(SumProblem.Of(points.Slice(half, points.Rows - half), SmoothingKernel.Gaussian(1)));
        return half == 0 ? 0 : Math.Sqrt(others.NearestGaps(points.Slice(0, asked)).Order().ElementAt(asked / 2));
    }

    public static double[] Grid(double low, double high, int count) =>
        [.. Enumerable.Range(0, count).Select(i => low * Math.Pow(high / low, i / (count - 1.0)))];

    /// <summary>mean_i log p₋ᵢ(x_i) for each kernel.</summary>
    public static double[] LogLikelihoods(Matrix points, SmoothingKernel[] kernels, int dimensions)
    {
        Matrix sums = MultiBandwidthSum.LeaveOneOut(points, kernels, SumTolerance);
        return [.. kernels.Select((kernel, b) =>
            Enumerable.Range(0, points.Rows).Average(i => Math.Log(Math.Max(LeastSum, sums[i, b])))
                - Math.Log(points.Rows - 1) - kernel.LogVolume(dimensions))];
    }

    /// <summary>∫p̂² − 2 mean_i p₋ᵢ(x_i) for each Gaussian bandwidth, in units of the first kernel's height.</summary>
    public static double[] SquaredErrors(Matrix points, double[] bandwidths, int dimensions)
    {
        // The score is a small difference of two sums, so they need more digits than a likelihood does.
        double[] MeanSums(double factor) =>
            MultiBandwidthSum.LeaveOneOut(points, [.. bandwidths.Select(h => SmoothingKernel.Gaussian(factor * h))],
                SumTolerance / 10).ColumnMeans();
        double[] plain = MeanSums(1), convolved = MeanSums(Math.Sqrt(2));
        return
        [
            .. bandwidths.Select(
                (h, b) =>
                    Math.Pow(bandwidths[0] / h, dimensions)
                    * (
                        ((convolved[b] + 1) / points.Rows / Math.Pow(2, dimensions / 2.0))
                        - (2 * plain[b] / (points.Rows - 1))
                    )
            ),
        ];
    }

    private static Matrix Distinct(Matrix points) =>
        points.SelectRows([.. Enumerable.Range(0, points.Rows).DistinctBy(i => Hashing.HashKeys.Of(points.Row(i)))]);
}
