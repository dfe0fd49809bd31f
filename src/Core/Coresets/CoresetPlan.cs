namespace Driftd.Core.Coresets;

/// <summary>How a set of points is cut to half of them.</summary>
internal enum HalvingMethod
{
    /// <summary>Balances the two halves in the kernel's own space.</summary>
    Kernel,

    /// <summary>Pairs neighbours along the Z-order curve.</summary>
    ZOrder,

    /// <summary>Pairs points that share a cell, in ever coarser grids.</summary>
    Grid,
}

/// <summary>What coresets must share to be merged or compared.</summary>
/// <param name="Bandwidth">Of the Gaussian kernel whose means are kept.</param>
/// <param name="BinSize">The points of one bin.</param>
/// <param name="Bins">The bins that a stream is kept in.</param>
internal sealed record CoresetPlan(
    int Dimensions, double Bandwidth, int BinSize = 64, int Bins = 32, HalvingMethod Method = HalvingMethod.Kernel)
{
    /// <summary>The most bins of a merger.</summary>
    public int MostBins => 4 * Bins;

    /// <summary>The numbers in one bin.</summary>
    public int BinLength => BinSize * Dimensions;
}
