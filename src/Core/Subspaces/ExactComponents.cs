using Driftd.Core.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Driftd.Core.Subspaces;

/// <summary>PCA, SVD and CCA of a few centred columns. Directions are rows, strongest first.</summary>
internal static class ExactComponents
{
    public static Matrix Covariance(Matrix x, Matrix y)
    {
        Matrix sums = MatrixProduct.Multiply(x.Transpose(), y);
        return Matrix.Create(sums.Rows, sums.Columns, (i, j) => sums[i, j] / x.Rows);
    }

    /// <summary>The largest eigenvalues of a symmetric matrix, and their vectors.</summary>
    public static (double[] Values, Matrix Vectors) Leading(Matrix symmetric, int rank)
    {
        Evd<double> evd = Dense(symmetric).Evd(Symmetricity.Symmetric);
        int[] order =
        [
            .. Enumerable.Range(0, symmetric.Rows).OrderByDescending(i => evd.EigenValues[i].Real).Take(rank),
        ];
        return ([.. order.Select(i => evd.EigenValues[i].Real)],
            Matrix.Create(order.Length, symmetric.Rows, (i, j) => evd.EigenVectors[j, order[i]]));
    }

    /// <summary>The pairs of unit directions with the largest covariance.</summary>
    public static (Matrix X, Matrix Y) Covarying(Matrix x, Matrix y, int rank) => Singular(Covariance(x, y), rank);

    /// <summary>The pairs of directions with the largest correlation, scaled to a variance of about 1.</summary>
    /// <param name="ridge">Added to each variance, as a share of the largest.</param>
    public static (Matrix X, Matrix Y) Correlated(Matrix x, Matrix y, int rank, double ridge)
    {
        Matrix whiteX = Whitening(x, ridge), whiteY = Whitening(y, ridge);
        (Matrix left, Matrix right) =
            Covarying(MatrixProduct.MultiplyTransposed(x, whiteX), MatrixProduct.MultiplyTransposed(y, whiteY), rank);
        return (MatrixProduct.Multiply(left, whiteX), MatrixProduct.Multiply(right, whiteY));
    }

    private static Matrix Whitening(Matrix x, double ridge)
    {
        (double[] values, Matrix vectors) = Leading(Covariance(x, x), x.Columns);
        return Matrix.Create(x.Columns, x.Columns, (i, j) =>
            vectors[i, j] / Math.Sqrt(Math.Max(0, values[i]) + (ridge * values[0]) + 1e-10));
    }

    private static (Matrix X, Matrix Y) Singular(Matrix matrix, int rank)
    {
        Svd<double> svd = Dense(matrix).Svd();
        return (Matrix.Create(rank, matrix.Rows, (i, j) => svd.U[j, i]),
            Matrix.Create(rank, matrix.Columns, (i, j) => svd.VT[i, j]));
    }

    private static Matrix<double> Dense(Matrix matrix) =>
        CreateMatrix.Dense<double>(matrix.Rows, matrix.Columns, (i, j) => matrix[i, j]);
}
