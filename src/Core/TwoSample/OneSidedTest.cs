using System.Numerics;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;
using Doubles = MathNet.Numerics.LinearAlgebra.Matrix<double>;
using DoubleVector = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace Driftd.Core.TwoSample;

/// <summary>
/// OST: picks the best combination of linear-time MMD statistics and tests it on the same rows, with a null that
/// allows for the picking (Kübler, "Learning and Testing Powerful Hypotheses", chapter 2).
/// </summary>
public static class OneSidedTest
{
    // A kernel whose terms are this nearly a combination of the others' would make the covariance singular.
    private const double LeastOwnVariance = 1e-9;

    /// <summary>
    /// Tests with Gaussian kernels from a quarter to four times the median distance, and the linear kernel.
    /// </summary>
    /// <remarks>The distance is the largest MMD of the Gaussian kernels.</remarks>
    public static TestResult Run(Matrix x, Matrix y, SeededRandom random)
    {
        Samples.Check(x, y, 20);
        double[][] terms = Terms(x, y, random);
        (double statistic, double p) = Combine(terms);
        return new TestResult(statistic, p, Samples.Distance(terms[..^1].Select(h => h.Average())));
    }

    /// <summary>The terms h of each kernel; the linear kernel is the last.</summary>
    internal static double[][] Terms(Matrix x, Matrix y, SeededRandom random)
    {
        double median = DistanceQuantiles.Euclidean(Samples.Pool(x, y, random), random).Median;
        var quadruples = new Quadruples(x, y, random);
        return [.. ((double[])[1, 0.5, 2, 0.25, 4]).Select(factor => quadruples.Gaussian(factor * median)),
            quadruples.Linear()];
    }

    internal static (double Statistic, double PValue) Combine(double[][] terms)
    {
        List<DoubleVector> kept = Independent(terms);
        if (kept.Count == 0)
        {
            return (0, 1);
        }

        // Each kernel's terms have length 1, so their sums are τ, and their dot products its covariance under the null.
        Doubles precision = Doubles.Build.Dense(kept.Count, kept.Count, (u, v) => kept[u] * kept[v]).Inverse();
        DoubleVector rho = precision * DoubleVector.Build.Dense(kept.Count, u => kept[u].Sum());
        (double squared, int active) = BestCombination(rho, precision);
        return active >= 2 ? (Math.Sqrt(squared), Tails.OfChiSquared(squared, active)) : BestSingle(rho, precision);
    }

    private static List<DoubleVector> Independent(double[][] terms)
    {
        List<DoubleVector> kept = [], basis = [];
        foreach (DoubleVector h in terms.Select(h => DoubleVector.Build.Dense(h).Normalize(2)))
        {
            DoubleVector own = basis.Aggregate(h, (rest, earlier) => rest - (earlier * (rest * earlier)));
            if (own * own > LeastOwnVariance)
            {
                kept.Add(h);
                basis.Add(own.Normalize(2));
            }
        }

        return kept;
    }

    /// <summary>
    /// The largest (β·ρ)² / βᵀPβ over β ≥ 0, and how many weights it uses. With six kernels every subset can be tried.
    /// </summary>
    private static (double Squared, int Active) BestCombination(DoubleVector rho, Doubles precision)
    {
        (double Squared, int Active) best = default;
        for (uint subset = 1; subset < 1 << rho.Count; subset++)
        {
            int[] used = [.. Enumerable.Range(0, rho.Count).Where(u => ((subset >> u) & 1) == 1)];
            DoubleVector part = DoubleVector.Build.Dense(used.Length, i => rho[used[i]]);
            DoubleVector beta = Doubles
                .Build.Dense(used.Length, used.Length, (i, j) => precision[used[i], used[j]])
                .LU()
                .Solve(part);
            if (beta.Minimum() > 0 && beta * part > best.Squared)
            {
                best = (beta * part, BitOperations.PopCount(subset));
            }
        }

        return best;
    }

    /// <summary>When one weight is used, the null is a normal cut off where another would have won.</summary>
    private static (double Statistic, double PValue) BestSingle(DoubleVector rho, Doubles p)
    {
        int u = Enumerable.Range(0, rho.Count).MaxBy(j => rho[j] / Math.Sqrt(p[j, j]));
        double statistic = rho[u] / Math.Sqrt(p[u, u]);
        double cut = Enumerable.Range(0, rho.Count).Where(j => j != u)
            .Select(j => (rho[j] - (p[j, u] * rho[u] / p[u, u])) * Math.Sqrt(p[u, u]) / (Math.Sqrt(p[u, u] * p[j, j])
                - p[u, j]))
            .Append(double.NegativeInfinity).Max();

        // The cut is never much above 0 here, or two weights would have been used; so the divisor does not vanish.
        return (statistic, Math.Min(1, Tails.OfNormal(statistic) / Tails.OfNormal(cut)));
    }
}
