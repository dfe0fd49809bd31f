using Driftd.Core.Kernels;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;
using Driftd.Core.TwoSample;

namespace Driftd.Core.Subspaces;

/// <summary>What the functions of two views are chosen for.</summary>
internal enum PairingMethod
{
    /// <summary>Their correlation.</summary>
    Cca,

    /// <summary>Their covariance, which favours smooth functions.</summary>
    Svd,

    /// <summary>Each view's own variance.</summary>
    Pca,
}

/// <summary>
/// Pairs of functions u(x), v(y) that move together, and a test of whether they do so as much in other rows.
/// </summary>
internal sealed class CanonicalPairs
{
    // Each pair has the means of u, v, u², v² and uv.
    private const int Moments = 5;
    private const double MostCorrelation = 0.999;

    private readonly KernelFunctions _f, _g;
    private readonly Matrix _turnX, _turnY;

    public CanonicalPairs(Matrix x, Matrix y, PairingMethod method, DoublyStochastic solver, SeededRandom random)
    {
        double bandwidthX = DistanceQuantiles.Euclidean(x, random).Median,
            bandwidthY = DistanceQuantiles.Euclidean(y, random).Median;
        (_f, _g) = method == PairingMethod.Pca
            ? (solver.Pca(x, bandwidthX, random), solver.Pca(y, bandwidthY, random))
            : solver.Pairs(x, bandwidthX, y, bandwidthY, method == PairingMethod.Cca, random);
        (_turnX, _turnY) = ExactComponents.Correlated(_f.At(x), _g.At(y), solver.Rank, 1e-4);
    }

    /// <summary>The correlation of each pair in rows from <see cref="Terms"/>.</summary>
    public static double[] Correlations(Matrix terms) =>
        [.. terms.ColumnMeans().Chunk(Moments).Select(means => Correlation(means))];

    /// <summary>
    /// Permutes the rows of two sets of terms, neither of them learnt from, for a change in any pair's correlation.
    /// </summary>
    public static double PValue(Matrix before, Matrix after, ResamplingPlan resampling, SeededRandom random)
    {
        Matrix both = Matrix.Stack(before, after);
        double[] totals = [.. both.ColumnMeans().Select(mean => mean * both.Rows)];
        float[] isAfter = [.. Enumerable.Range(0, both.Rows).Select(i => i < before.Rows ? 0f : 1f)];
        double Change(Matrix sums, int resample, int pair)
        {
            Span<double> first = stackalloc double[Moments], second = stackalloc double[Moments];
            for (int m = 0, at = pair * Moments; m < Moments; m++, at++)
            {
                (first[m], second[m]) = (
                    (totals[at] - sums[at, resample]) / before.Rows,
                    sums[at, resample] / after.Rows
                );
            }

            return Math.Abs(Math.Atanh(Correlation(first)) - Math.Atanh(Correlation(second)));
        }

        Matrix columns = both.Transpose();
        double[][] Draw(int count)
        {
            Matrix sums = MatrixProduct.Multiply(columns, Resamples.Permutations(isAfter, count, random));
            return [.. Enumerable.Range(0, both.Columns / Moments).Select(pair =>
                Enumerable.Range(0, count + 1).Select(resample => Change(sums, resample, pair)).ToArray())];
        }

        return resampling.Run(Draw, PValues.Aggregate).PValue;
    }

    /// <summary>For each row, the terms whose means give the correlations.</summary>
    public Matrix Terms(Matrix x, Matrix y)
    {
        Matrix u = MatrixProduct.MultiplyTransposed(_f.At(x), _turnX),
            v = MatrixProduct.MultiplyTransposed(_g.At(y), _turnY);
        return Matrix.Create(x.Rows, Moments * u.Columns, (i, j) =>
        {
            (double a, double b) = (u[i, j / Moments], v[i, j / Moments]);
            return (j % Moments) switch { 0 => a, 1 => b, 2 => a * a, 3 => b * b, _ => a * b };
        });
    }

    /// <summary>A function that has stopped varying moves with nothing.</summary>
    private static double Correlation(ReadOnlySpan<double> means)
    {
        double varianceU = means[2] - (means[0] * means[0]), varianceV = means[3] - (means[1] * means[1]);
        return Math.Min(varianceU, varianceV) < 1e-4 ? 0 : Math.Clamp(
            (means[4] - (means[0] * means[1])) / Math.Sqrt(varianceU * varianceV), -MostCorrelation, MostCorrelation);
    }
}
