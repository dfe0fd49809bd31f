using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace Driftd.Core.Numerics;

/// <summary>
/// Upper tails of the asymptotic nulls. They never underflow to 0, so that a p-value always has a logarithm.
/// </summary>
internal static class Tails
{
    private const double Smallest = 1e-300;

    public static double OfNormal(double z) => Math.Max(Smallest, Normal.CDF(0, 1, -z));

    public static double OfChiSquared(double value, double freedom) =>
        Math.Max(Smallest, SpecialFunctions.GammaUpperRegularized(freedom / 2, value / 2));
}
