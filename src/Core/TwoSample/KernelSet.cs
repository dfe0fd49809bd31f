using Driftd.Core.Kernels;
using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample;

/// <summary>Gaussian kernels exp(−‖x − y‖₂² / 2σ²), followed by Laplace kernels exp(−‖x − y‖₁ / σ).</summary>
public sealed class KernelSet
{
    /// <summary>Takes the bandwidths σ of each family. One of the two lists may be empty.</summary>
    public KernelSet(IReadOnlyList<double> gaussian, IReadOnlyList<double> laplace)
    {
        Arguments.RequireBandwidths([.. gaussian, .. laplace], nameof(gaussian));
        (Gaussian, Laplace) = ([.. gaussian], [.. laplace]);
        Rates = [.. gaussian.Select(s => 0.5 / (s * s)).Concat(laplace.Select(s => 1 / s))
            .Select(rate => (float)Math.Min(rate, float.MaxValue))];
    }

    /// <summary>The bandwidths of the Gaussian kernels.</summary>
    public IReadOnlyList<double> Gaussian { get; }

    /// <summary>The bandwidths of the Laplace kernels.</summary>
    public IReadOnlyList<double> Laplace { get; }

    /// <summary>The number of kernels.</summary>
    public int Count => Rates.Length;

    /// <summary>Kernel k is exp(−Rates[k] · d), where d is the squared distance or the L1 distance.</summary>
    internal float[] Rates { get; }

    /// <summary>One Gaussian kernel whose bandwidth is the median distance between the points.</summary>
    public static KernelSet Median(Matrix points, SeededRandom random) =>
        new([DistanceQuantiles.Euclidean(points, random).Median], []);

    /// <summary>
    /// <paramref name="bandwidths"/> kernels of each family, spaced geometrically from a quarter of the short
    /// distances between the points (their 5% quantile) to twice the long ones (95%).
    /// </summary>
    public static KernelSet Spanning(Matrix points, int bandwidths, SeededRandom random)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(bandwidths);
        double[] Span(DistanceQuantiles distances)
        {
            double low = distances[0.05] / 4, high = 2 * distances[0.95];
            return bandwidths == 1 ? [distances.Median]
                : [.. Enumerable.Range(0, bandwidths).Select(i => low * Math.Pow(high / low, i / (bandwidths - 1.0)))];
        }

        return new KernelSet(
            Span(DistanceQuantiles.Euclidean(points, random)), Span(DistanceQuantiles.Manhattan(points, random)));
    }

    /// <summary>
    /// The kernels no narrower than a quarter of the median distance, or else the widest. Narrower ones can prove that
    /// something changed, but call a rounding error as large as any shift, so they do not measure its size.
    /// </summary>
    internal KernelSet Wide(Matrix points, SeededRandom random)
    {
        static double[] Keep(IReadOnlyList<double> bandwidths, Func<DistanceQuantiles> distances)
        {
            double least = bandwidths.Count < 2 ? 0 : Math.Min(bandwidths.Max(), distances().Median / 4);
            return [.. bandwidths.Where(bandwidth => bandwidth >= least)];
        }

        return new KernelSet(Keep(Gaussian, () => DistanceQuantiles.Euclidean(points, random)),
            Keep(Laplace, () => DistanceQuantiles.Manhattan(points, random)));
    }
}
