using System.Numerics.Tensors;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace Driftd.Core.GoodnessOfFit;

/// <summary>
/// Normal scores that wander so slowly that a window holds only a few independent values. No bootstrap from within the
/// window can know how far they may stray, so their level and spread are held against a standard normal AR(1) series.
/// </summary>
internal static class SlowSeries
{
    // A series is slow if values this share of the window apart are still alike: a quarter of the longest run of signs.
    private const int LagsInWindow = 48;
    private const double Alike = 0.3;

    /// <summary>The p-value for a mean of 0 and a variance of at most 1; null for a series that is not slow.</summary>
    public static double? PValue(ReadOnlySpan<float> scores)
    {
        int n = scores.Length, lag = Math.Max(1, n / LagsInWindow);
        double mean = TensorPrimitives.Sum(scores) / (double)n;
        float[] centred = new float[n];
        TensorPrimitives.Subtract(scores, (float)mean, centred);
        double covariance = TensorPrimitives.Dot(centred.AsSpan(lag), centred.AsSpan(..^lag));
        if (covariance <= (Alike + (2 / Math.Sqrt(n))) * TensorPrimitives.SumOfSquares<float>(centred))
        {
            return null;
        }

        // The longer lag sees a slow part under noise that the shorter one misses.
        double correlation = Math.Max(StepCorrelation(scores, 1), StepCorrelation(scores, lag));
        double level = 2 * Normal.CDF(0, 1, -Math.Abs(mean) * Math.Sqrt(IndependentValues(n, correlation)));

        // Matching two moments gives the mean square too light a tail, which half the degrees of freedom make up for.
        double degrees = Math.Max(1, IndependentValues(n, correlation * correlation) / 2);
        double spread = SpecialFunctions.GammaUpperRegularized(
            degrees / 2, degrees * TensorPrimitives.SumOfSquares(scores) / (2 * n));
        return Math.Min(1, 2 * Math.Min(level, spread));
    }

    /// <summary>
    /// φ from the steps over a lag, whose mean square is 2(1 − φ^lag). The sample's own autocorrelation would be far
    /// too low, since a slow series shows only part of its variance in one window.
    /// </summary>
    private static double StepCorrelation(ReadOnlySpan<float> scores, int lag)
    {
        double steps = TensorPrimitives.Distance(scores[lag..], scores[..^lag]);
        return Math.Pow(Math.Max(0, 1 - (steps * steps / (2 * (scores.Length - lag)))), 1.0 / lag);
    }

    /// <summary>The reciprocal of the variance of the mean of n values.</summary>
    private static double IndependentValues(int n, double correlation) =>
        n / (1 + (2 * Enumerable.Range(1, n - 1).Sum(lag => (1 - ((double)lag / n)) * Math.Pow(correlation, lag))));
}
