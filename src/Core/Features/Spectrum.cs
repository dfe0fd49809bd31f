using Driftd.Core.Numerics;
using MathNet.Numerics.Distributions;

namespace Driftd.Core.Features;

/// <summary>A radial kernel, as the distribution of the lengths of its frequencies.</summary>
public sealed class Spectrum
{
    private readonly double _bandwidth;
    private readonly double _smoothness;

    private Spectrum(double bandwidth, double smoothness)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(bandwidth);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(smoothness);
        (_bandwidth, _smoothness) = (bandwidth, smoothness);
    }

    /// <summary>The kernel exp(−r² / 2σ²).</summary>
    public static Spectrum Gaussian(double bandwidth) => new(bandwidth, double.PositiveInfinity);

    /// <summary>
    /// The Matérn kernel of smoothness ν. At ν = ½ it is exp(−r / σ), and as ν grows it becomes the Gaussian.
    /// </summary>
    public static Spectrum Matern(double bandwidth, double smoothness) => new(bandwidth, smoothness);

    /// <summary>
    /// The length of a normal vector, or for Matérn of a Student's t vector with 2ν degrees of freedom.
    /// </summary>
    internal double DrawLength(int dimensions, SeededRandom random)
    {
        double stretch = double.IsFinite(_smoothness) ? 1 / Gamma.Sample(random, _smoothness, _smoothness) : 1;
        return Math.Sqrt(Gamma.Sample(random, dimensions / 2.0, 0.5) * stretch) / _bandwidth;
    }
}
