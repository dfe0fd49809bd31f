using Driftd.Core.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Driftd.Core.Tests.Subspaces;

/// <summary>
/// Kernel decompositions the plain way, from whole Gram matrices. Functions are columns of values at the rows.
/// </summary>
internal static class GramMatrices
{
    public static Matrix<double> Dense(Matrix matrix) =>
        CreateMatrix.Dense<double>(matrix.Rows, matrix.Columns, (i, j) => matrix[i, j]);

    public static Matrix<double> Centred(Matrix points, double bandwidth)
    {
        Matrix<double> x = Dense(points),
            centring = CreateMatrix.DenseIdentity<double>(points.Rows) - (1.0 / points.Rows);
        return centring
            * CreateMatrix.Dense<double>(x.RowCount, x.RowCount, (i, j) =>
                Math.Exp(-Math.Pow((x.Row(i) - x.Row(j)).L2Norm() / bandwidth, 2) / 2)
            )
            * centring
            / points.Rows;
    }

    public static double[] Eigenvalues(Matrix<double> symmetric) =>
        [.. symmetric.Evd(Symmetricity.Symmetric).EigenValues.Select(value => value.Real).OrderDescending()];

    public static Matrix<double> Leading(Matrix<double> symmetric, int rank) =>
        symmetric
            .Evd(Symmetricity.Symmetric)
            .EigenVectors.SubMatrix(0, symmetric.RowCount, symmetric.RowCount - rank, rank);

    /// <summary>A function of a symmetric matrix, through its eigenvalues.</summary>
    public static Matrix<double> Apply(Matrix<double> symmetric, Func<double, double> function)
    {
        var evd = symmetric.Evd(Symmetricity.Symmetric);
        return evd.EigenVectors
            * CreateMatrix.DenseOfDiagonalArray([.. evd.EigenValues.Select(value => function(Math.Max(0, value.Real)))])
            * evd.EigenVectors.Transpose();
    }

    /// <summary>The squared sine of the largest angle between two column spaces.</summary>
    public static double SquaredSine(Matrix<double> a, Matrix<double> b) =>
        1 - Math.Pow(a.QR().Q.TransposeThisAndMultiply(b.QR().Q).Svd().S.Minimum(), 2);
}
