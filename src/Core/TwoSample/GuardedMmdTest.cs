using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.TwoSample;

/// <summary>
/// MMD tests that no few rows can sway (Schrab, "A Unified View of Optimal Kernel Hypothesis Testing"). Each takes one
/// Gaussian kernel, and keeps its promise only if the bandwidth and the scaling do not come from the rows in question.
/// </summary>
public static class GuardedMmdTest
{
    /// <summary>
    /// Holds its level even if up to <paramref name="corrupted"/> rows were replaced by anything at all.
    /// </summary>
    /// <returns>
    /// The biased MMD as the statistic; as the distance, the MMD less what those rows could have added.
    /// </returns>
    public static TestResult Robust(
        Matrix x, Matrix y, double bandwidth, int corrupted, ResamplingPlan plan, SeededRandom random)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(corrupted);
        (double p, double[] observed) = plan.Run(Permute(x, y, bandwidth, random), table =>
            GuardedPValues.Robust(table[0], Sensitivity(x, y), corrupted));
        return new TestResult(
            observed[0], p, Discount(new MmdReference(x, new KernelSet([bandwidth], [])).Distance(y), x, y, corrupted));
    }

    /// <summary>
    /// Whether the samples differ at the plan's alpha. The answer is (ε, δ)-differentially private for every row.
    /// </summary>
    /// <param name="noise">
    /// Null for the system's secure generator. Noise from a known seed protects nobody, and is for tests.
    /// </param>
    public static bool PrivatelyRejects(Matrix x, Matrix y, double bandwidth, double epsilon, double delta,
        ResamplingPlan plan, SeededRandom random, SeededRandom? noise = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(epsilon);
        ArgumentOutOfRangeException.ThrowIfNegative(delta);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(delta, 1);
        ArgumentOutOfRangeException.ThrowIfEqual(plan.Alpha, 1);

        // Stopping early would look at the data more than once.
        double[] statistics = plan.DrawAll(Permute(x, y, bandwidth, random))[0];
        return GuardedPValues.Private(statistics, Sensitivity(x, y), epsilon, delta, noise) <= plan.Alpha;
    }

    internal static double Discount(double mmd, Matrix x, Matrix y, int corrupted) =>
        Math.Max(0, mmd - (corrupted * Sensitivity(x, y)));

    /// <summary>The most that one changed row moves the biased MMD, for a kernel between 0 and 1.</summary>
    internal static double Sensitivity(Matrix x, Matrix y) => Math.Sqrt(2) / Math.Min(x.Rows, y.Rows);

    private static Func<int, double[][]> Permute(Matrix x, Matrix y, double bandwidth, SeededRandom random)
    {
        Samples.Check(x, y, 2);
        var mmd = new PermutedMmd(x, y, new KernelSet([bandwidth], []), [0.5], random);
        return count => [[.. mmd.Draw(count, random)[0].Select(statistic => Math.Sqrt(mmd.Biased(0, statistic)))]];
    }
}
