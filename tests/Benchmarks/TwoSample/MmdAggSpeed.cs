using Driftd.Core;
using Driftd.Core.Numerics;
using Driftd.Core.TwoSample;

namespace Driftd.Benchmarks.TwoSample;

/// <summary>
/// Times <c>mmd-agg</c> on 2,000 + 2,000 normal rows of 16 numbers, with ten Gaussian and ten Laplace kernels.
/// </summary>
internal static class MmdAggSpeed
{
    /// <summary>As many as the published test draws: 2,000 for its quantiles and 2,000 for its level.</summary>
    public const int PublishedResamples = 4000;

    /// <summary>
    /// The best time of a whole test when every number of the second sample is moved by <paramref name="shift"/>.
    /// </summary>
    public static (double Seconds, bool Drift) Measure(double shift, int resamples = PublishedResamples)
    {
        var random = new SeededRandom(1);
        Matrix x = random.Gaussians(2000, 16), y = Matrix.Create(2000, 16, (_, _) => random.NextGaussian() + shift);
        var plan = new ResamplingPlan { Resamples = resamples, Alpha = 0.05 };
        TestResult result = default;
        double seconds = Timing.Best(() => result = MmdTest.Aggregated(x, y, plan, new SeededRandom(2)));
        return (seconds, result.PValue <= plan.Alpha);
    }
}
