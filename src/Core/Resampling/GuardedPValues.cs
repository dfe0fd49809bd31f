using System.Security.Cryptography;
using Driftd.Core.Numerics;

namespace Driftd.Core.Resampling;

/// <summary>
/// P-values that no few rows can sway (Schrab, "A Unified View of Optimal Kernel Hypothesis Testing"). Entry 0 is the
/// observed statistic, the others come from permutations, and one changed row moves none by more than the sensitivity.
/// </summary>
internal static class GuardedPValues
{
    /// <summary>
    /// Holds its level even if up to <paramref name="corrupted"/> rows were replaced by anything at all.
    /// </summary>
    public static double Robust(ReadOnlySpan<double> statistics, double sensitivity, int corrupted) =>
        PValues.Of([statistics[0] - (2 * corrupted * sensitivity), .. statistics[1..]]);

    /// <summary>
    /// Whether this is at most alpha is (ε, δ)-differentially private. The value itself must not be published.
    /// </summary>
    /// <param name="noise">
    /// Null for the system's secure generator. Noise from a known seed protects nobody, and is for tests.
    /// </param>
    public static double Private(
        ReadOnlySpan<double> statistics, double sensitivity, double epsilon, double delta, SeededRandom? noise)
    {
        double scale = 2 * sensitivity / (epsilon - Math.Log(1 - delta));
        ulong[] bits = new ulong[statistics.Length];
        RandomNumberGenerator.Fill(System.Runtime.InteropServices.MemoryMarshal.AsBytes(bits.AsSpan()));
        double[] noisy = new double[statistics.Length];
        for (int b = 0; b < noisy.Length; b++)
        {
            noisy[b] = statistics[b] + (scale * Laplace(noise?.NextBits() ?? bits[b]));
        }

        return (double)noisy.Count(value => value >= noisy[0]) / noisy.Length;
    }

    // The top 53 bits give an exponential draw, and the lowest its sign.
    private static double Laplace(ulong bits) =>
        Math.Log(((bits >> 11) + 1) * (1.0 / (1UL << 53))) * ((bits & 1) == 0 ? 1 : -1);
}
