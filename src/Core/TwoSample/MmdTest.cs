using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.TwoSample;

/// <summary>
/// The quadratic-time MMD test, for one kernel or many (Schrab, "A Unified View of Optimal Kernel Hypothesis Testing").
/// Both forms hold their level exactly at any size, and neither stores a kernel matrix.
/// </summary>
/// <remarks>The statistic is the largest estimate of MMD² among the kernels, and the distance is its root.</remarks>
public static class MmdTest
{
    /// <summary>
    /// The aggregated test with its usual settings: ten Gaussian and ten Laplace kernels that span the pooled
    /// distances.
    /// </summary>
    public static TestResult Aggregated(Matrix x, Matrix y, ResamplingPlan plan, SeededRandom random)
    {
        Samples.Check(x, y, 2);
        KernelSet kernels = KernelSet.Spanning(Samples.Pool(x, y, random), 10, random);
        return SuitsWildBootstrap(x, y) ? WildBootstrap(x, y, kernels, plan, random)
            : Permutations(x, y, kernels, plan, random);
    }

    /// <summary>Takes the null from permutations of the sides, which may be of any size.</summary>
    public static TestResult Permutations(
        Matrix x,
        Matrix y,
        KernelSet kernels,
        ResamplingPlan plan,
        SeededRandom random
    )
    {
        Samples.Check(x, y, 2);
        var moments = KernelMoments.Estimate(x, y, kernels, random);
        var mmd = new PermutedMmd(x, y, kernels, moments.Means, random);
        (double p, _) = plan.Run(count => mmd.Draw(count, random), table =>
            KernelPooling.PValue(table, plan.Pooling, moments.RootMeanSquares, Math.Min(x.Rows, y.Rows)));
        return Result(new MmdReference(x, kernels).SquaredMmd(y), p);
    }

    /// <summary>
    /// Takes the null from random signs, at a quarter of the cost. The larger side is cut down to the size of the
    /// smaller.
    /// </summary>
    public static TestResult WildBootstrap(
        Matrix x,
        Matrix y,
        KernelSet kernels,
        ResamplingPlan plan,
        SeededRandom random
    ) => IncompleteMmdTest.Run(x, y, kernels, PairDesign.Complete, plan, random);

    /// <summary>
    /// Whether pairing the sides wastes under a tenth of the larger, and leaves enough patterns of signs.
    /// </summary>
    internal static bool SuitsWildBootstrap(Matrix x, Matrix y) =>
        Math.Min(x.Rows, y.Rows) >= Math.Max(50, 0.9 * Math.Max(x.Rows, y.Rows));

    internal static TestResult Result(double[] squaredMmd, double pValue) =>
        new(squaredMmd.Max(), pValue, Samples.Distance(squaredMmd));
}
