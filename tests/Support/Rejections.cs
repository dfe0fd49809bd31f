using Driftd.Core.Numerics;

namespace Driftd.TestSupport;

internal static class Rejections
{
    /// <summary>The share of seeded trials whose p-value is at most <paramref name="alpha"/>.</summary>
    public static double Rate(int trials, Func<SeededRandom, double> pValue, double alpha = 0.05, long seed = 1) =>
        Enumerable.Range(0, trials).Count(trial => pValue(SeededRandom.For(seed, trial)) <= alpha) / (double)trials;

    /// <summary>Alpha plus three standard errors: a test that holds its level stays under this.</summary>
    public static double Ceiling(int trials, double alpha = 0.05) =>
        alpha + (3 * Math.Sqrt(alpha * (1 - alpha) / trials));
}
