using Driftd.Core.Kernels;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.Independence;

/// <summary>The settings of <see cref="HsicTest.Aggregated"/>.</summary>
public sealed record HsicOptions
{
    /// <summary>The number of resamples. No p-value is below 1 / (this + 1).</summary>
    public int Resamples { get; init; } = 999;

    /// <summary>How the pairs of bandwidths become one test.</summary>
    public Pooling Pooling { get; init; }

    /// <summary>The pairs that the wild bootstrap averages over.</summary>
    public PairDesign Design { get; init; } = PairDesign.Complete;

    /// <summary>
    /// Permutes the full statistic instead: stronger on few rows, but quadratic in memory and far slower.
    /// </summary>
    public bool Permute { get; init; }
}

/// <summary>
/// Tests whether row i of x is independent of row i of y, by the Hilbert-Schmidt independence criterion (Schrab, "A
/// Unified View of Optimal Kernel Hypothesis Testing"). Every form holds its level exactly on independent rows.
/// </summary>
public static class HsicTest
{
    /// <summary>
    /// HSICAgg, over Gaussian kernels at ¼ to 4 median distances on each side. The statistic is the largest HSIC.
    /// </summary>
    public static TestResult Aggregated(Matrix x, Matrix y, SeededRandom random, HsicOptions? options = null)
    {
        options ??= new();
        Check(x, y, options.Resamples);
        double[] xBandwidths = Bandwidths(x, random), yBandwidths = Bandwidths(y, random), scales;
        double[][] table;
        if (options.Permute)
        {
            (table, scales) = PermutedHsic.Evaluate(x, y, xBandwidths, yBandwidths, options.Resamples, random);
        }
        else
        {
            HsicTerms terms = Shuffled(x, y, xBandwidths, yBandwidths, random);
            table = options.Design.Means(terms, Resamples.Signs(terms.Size, options.Resamples, random));
            scales = options.Pooling == Pooling.Aggregate ? [] : options.Design.RootMeanSquares(terms);
        }

        double largest = table.Max(row => row[0]);
        return new TestResult(
            largest, KernelPooling.PValue(table, options.Pooling, scales, x.Rows), Math.Sqrt(Math.Max(0, largest)));
    }

    /// <summary>
    /// Holds its level even if up to <paramref name="corrupted"/> rows were replaced by anything. The kernels are
    /// fixed, for data of unit scale.
    /// </summary>
    public static TestResult Robust(Matrix x, Matrix y, int corrupted, SeededRandom random, int resamples = 499)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(corrupted);
        double[] roots = Roots(x, y, resamples, random);
        return new TestResult(roots[0], GuardedPValues.Robust(roots, Sensitivity(x.Rows), corrupted), roots[0]);
    }

    /// <summary>
    /// Whether independence is rejected, (ε, δ)-differentially private in each row. The kernels are fixed, for data of
    /// unit scale.
    /// </summary>
    /// <param name="random">Draws the permutations.</param>
    /// <param name="noise">
    /// Null for the system's secure generator. Noise from a known seed protects nobody, and is for tests.
    /// </param>
    public static bool Private(Matrix x, Matrix y, double alpha, double epsilon, double delta, SeededRandom random,
        int resamples = 499, SeededRandom? noise = null)
    {
        if (!(alpha is > 0 and < 1 && epsilon > 0 && delta is >= 0 and < 1))
        {
            throw new ArgumentException("Alpha must lie in (0, 1) and delta in [0, 1), and epsilon must be positive.");
        }

        return GuardedPValues.Private(Roots(x, y, resamples, random), Sensitivity(x.Rows), epsilon, delta, noise)
            <= alpha;
    }

    /// <summary>The root of the largest unbiased HSIC, with no resampling.</summary>
    internal static double Distance(Matrix x, Matrix y, double[] xBandwidths, double[] yBandwidths, SeededRandom random)
    {
        HsicTerms terms = Shuffled(x, y, xBandwidths, yBandwidths, random);
        return Math.Sqrt(
            Math.Max(0, PairDesign.Complete.Means(terms, Multipliers.Ones(terms.Size)).Max(row => row[0]))
        );
    }

    /// <summary>A label has one distance, so one kernel serves: that which tells equal from unequal.</summary>
    internal static double[] Bandwidths(Matrix points, SeededRandom random)
    {
        DistanceQuantiles distances = DistanceQuantiles.Euclidean(points, random);
        return distances[0] == distances[1] ? [distances.Median / 4]
            : [.. Enumerable.Range(-2, 5).Select(power => Math.ScaleB(distances.Median, power))];
    }

    /// <summary>The most that one changed row moves √HSIC, for kernels in [0, 1].</summary>
    internal static double Sensitivity(int rows) => 4 * (rows - 1.0) / rows / rows;

    /// <summary>√HSIC as observed and permuted, with k = exp(−r²/d) so that no row can move a bandwidth.</summary>
    internal static double[] Roots(Matrix x, Matrix y, int resamples, SeededRandom random)
    {
        Check(x, y, resamples);
        return [.. PermutedHsic.Evaluate(x, y, [Math.Sqrt(x.Columns / 2.0)], [Math.Sqrt(y.Columns / 2.0)], resamples,
            random).Table[0].Select(v => Math.Sqrt(Math.Max(0, v)))];
    }

    internal static void Check(Matrix x, Matrix y, int resamples)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(y.Rows, x.Rows);
        ArgumentOutOfRangeException.ThrowIfLessThan(x.Rows, 4);
        ArgumentOutOfRangeException.ThrowIfLessThan(resamples, 1);
        Arguments.Require(
            x.Columns > 0 && y.Columns > 0,
            "Both samples need a column.",
            x.Columns > 0 ? nameof(y) : nameof(x)
        );
        Arguments.RequireFinite(x, nameof(x));
        Arguments.RequireFinite(y, nameof(y));
    }

    private static HsicTerms Shuffled(
        Matrix x,
        Matrix y,
        double[] xBandwidths,
        double[] yBandwidths,
        SeededRandom random
    )
    {
        int[] order = random.Permutation(x.Rows);
        return new HsicTerms(x.SelectRows(order), y.SelectRows(order), xBandwidths, yBandwidths);
    }
}
