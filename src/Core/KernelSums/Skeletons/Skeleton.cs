using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums.Skeletons;

/// <summary>
/// An interpolative decomposition G ≈ G[:, Columns] · Projection: a few columns that stand in for all.
/// </summary>
internal sealed record Skeleton(int[] Columns, Matrix Projection)
{
    /// <summary>
    /// By Gram-Schmidt with column pivoting, which stops when a pivot falls to <paramref name="tolerance"/> times the
    /// first.
    /// </summary>
    /// <param name="columns">The columns of G, which are overwritten.</param>
    /// <returns>Null if that takes more than <paramref name="mostRank"/> columns.</returns>
    public static Skeleton? Of(double[][] columns, double tolerance, int mostRank)
    {
        var pivots = new List<int>();
        var triangle = new List<double[]>();
        double[] squares = Array.ConvertAll(columns, column => TensorPrimitives.SumOfSquares<double>(column));
        for (double enough =
            tolerance * tolerance * squares.Max(); TensorPrimitives.IndexOfMax<double>(squares) is var pivot
                && squares[pivot] > enough;)
        {
            if (pivots.Count == mostRank)
            {
                return null;
            }

            double[] direction = [.. columns[pivot]], row = new double[columns.Length];
            TensorPrimitives.Divide(direction, TensorPrimitives.Norm<double>(direction), direction);
            for (int j = 0; j < columns.Length; j++)
            {
                row[j] = TensorPrimitives.Dot<double>(direction, columns[j]);
                TensorPrimitives.MultiplyAdd(direction, -row[j], columns[j], columns[j]);
                squares[j] = j == pivot ? 0 : squares[j] - (row[j] * row[j]);
            }

            pivots.Add(pivot);
            triangle.Add(row);
        }

        // Back substitution turns the rows of R into those of R₁₁⁻¹R.
        for (int k = pivots.Count - 1; k >= 0; k--)
        {
            TensorPrimitives.Divide(triangle[k], triangle[k][pivots[k]], triangle[k]);
            for (int above = 0; above < k; above++)
            {
                TensorPrimitives.MultiplyAdd(
                    triangle[k],
                    -triangle[above][pivots[k]],
                    triangle[above],
                    triangle[above]
                );
            }
        }

        return new Skeleton([.. pivots], Matrix.Create(pivots.Count, columns.Length, (k, j) => triangle[k][j]));
    }

    /// <summary>P · w: weights for the skeleton that act like these on all columns.</summary>
    public float[] Gather(float[] weights) =>
        [.. Enumerable.Range(0, Columns.Length).Select(k => TensorPrimitives.Dot(Projection.Row(k), weights))];

    /// <summary>Pᵀ · u: sums at all columns from those at the skeleton.</summary>
    public float[] Scatter(double[] sums)
    {
        var all = new float[Projection.Columns];
        for (int k = 0; k < sums.Length; k++)
        {
            TensorPrimitives.MultiplyAdd(Projection.Row(k), (float)sums[k], all, all);
        }

        return all;
    }
}
