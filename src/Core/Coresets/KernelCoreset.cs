using Driftd.Core.Numerics;

namespace Driftd.Core.Coresets;

/// <summary>
/// A few weighted rows whose Gaussian kernel density is nearer to that of all the rows than a random sample's is, by
/// repeated kernel halving (Dwivedi and Mackey, "Kernel Thinning").
/// </summary>
public static class KernelCoreset
{
    /// <summary>Thins the rows in one pass. The weights add up to the number of rows.</summary>
    /// <param name="bins">The result has about this many bins of 64 rows; fewer rows than that are all kept.</param>
    public static (Matrix Points, float[] Weights) Of(
        Matrix points,
        double bandwidth,
        SeededRandom random,
        int bins = 32
    )
    {
        ArgumentOutOfRangeException.ThrowIfZero(points.Columns);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(bins);
        Arguments.RequireFinite(points, nameof(points));
        Arguments.RequireBandwidths([bandwidth], nameof(bandwidth));
        var coreset = new BinnedCoreset(new CoresetPlan(points.Columns, bandwidth, Bins: bins), random.NextInt64());
        coreset.Add(points.Values);
        (Matrix kept, float[] weights) = coreset.ToPoints();
        return (kept, weights);
    }
}
