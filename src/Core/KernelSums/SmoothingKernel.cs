using System.Numerics;
using System.Numerics.Tensors;
using MathNet.Numerics;

namespace Driftd.Core.KernelSums;

/// <summary>
/// A kernel with K(x, x) = 1, as a function of the gap between two points: their L1 distance for the Laplacian, else
/// their squared distance.
/// </summary>
internal readonly record struct SmoothingKernel(KernelProfile Profile, double Bandwidth)
{
    public bool Manhattan => Profile == KernelProfile.Laplacian;

    /// <summary>What a gap is multiplied by.</summary>
    public double Rate { get; } = Profile switch
    {
        KernelProfile.Gaussian => 0.5 / (Bandwidth * Bandwidth),
        KernelProfile.Epanechnikov => 1 / (Bandwidth * Bandwidth),
        _ => 1 / Bandwidth,
    };

    /// <summary>The gap from which the kernel is zero.</summary>
    public double Reach => Profile == KernelProfile.Epanechnikov ? Bandwidth * Bandwidth : double.PositiveInfinity;

    public static SmoothingKernel Gaussian(double bandwidth) => new(KernelProfile.Gaussian, bandwidth);

    /// <summary>
    /// The kernel that has the same variance as a Gaussian of bandwidth <paramref name="deviation"/>.
    /// </summary>
    public static SmoothingKernel WithDeviation(KernelProfile profile, double deviation, int dimensions) =>
        new(profile, deviation * profile switch
        {
            KernelProfile.Gaussian => 1,
            KernelProfile.Epanechnikov => Math.Sqrt(dimensions + 4),
            _ => Math.Sqrt(0.5),
        });

    /// <summary>The value at a gap, with the same floor of e^-40 as the SIMD loops.</summary>
    public double At(double gap) =>
        Profile == KernelProfile.Epanechnikov ? Math.Max(0, 1 - (Rate * gap)) : Math.Exp(Math.Max(-40, -Rate * gap));

    public double AtDistance(double distance) => At(Manhattan ? distance : distance * distance);

    public double Between(ReadOnlySpan<float> a, ReadOnlySpan<float> b) => AtDistance(Distance(a, b, Manhattan));

    public static double Distance(ReadOnlySpan<float> a, ReadOnlySpan<float> b, bool manhattan)
    {
        if (!manhattan)
        {
            return TensorPrimitives.Distance(a, b);
        }

        Vector<float> sizes = default;
        int j = 0;
        for (; j <= a.Length - Vector<float>.Count; j += Vector<float>.Count)
        {
            sizes += Vector.Abs(new Vector<float>(a[j..]) - new Vector<float>(b[j..]));
        }

        double sum = Vector.Sum(sizes);
        for (; j < a.Length; j++)
        {
            sum += Math.Abs(a[j] - b[j]);
        }

        return sum;
    }

    /// <summary>The logarithm of the kernel's integral, which turns a mean of kernel values into a density.</summary>
    public double LogVolume(int dimensions) =>
        (dimensions * Math.Log(Bandwidth))
        + Profile switch
        {
            KernelProfile.Gaussian => 0.5 * dimensions * Math.Log(2 * Math.PI),
            KernelProfile.Epanechnikov => (0.5 * dimensions * Math.Log(Math.PI))
                - SpecialFunctions.GammaLn((0.5 * dimensions) + 2),
            _ => dimensions * Math.Log(2),
        };
}
