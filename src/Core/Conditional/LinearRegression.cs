using Driftd.Core.Numerics;

namespace Driftd.Core.Conditional;

/// <summary>Ridge regression with a free intercept.</summary>
internal sealed class LinearRegression : IRegressor
{
    private readonly Matrix _slopes;
    private readonly double[] _intercepts;

    /// <param name="penalty">The ridge, in rows' worth of the mean variance of a column.</param>
    public LinearRegression(Matrix x, Matrix y, double penalty)
    {
        double[] centre = x.ColumnMeans(), mean = y.ColumnMeans();
        Matrix centred = Matrix.Create(x.Rows, x.Columns, (i, j) => x[i, j] - centre[j]),
            transposed = centred.Transpose();
        Matrix gram = MatrixProduct.Multiply(transposed, centred), moments = MatrixProduct.Multiply(transposed, y);

        // The second term keeps the matrix positive definite in spite of single-precision rounding.
        double trace = Enumerable.Range(0, x.Columns).Sum(j => (double)gram[j, j]),
            ridge = (penalty * trace / x.Columns / x.Rows) + (1e-5 * trace) + 1e-9;
        var factor = new Cholesky(x.Columns, (i, j) => gram[i, j] + (i == j ? ridge : 0));
        double[][] slopes =
        [
            .. mean.Select((_, c) => factor.Solve([.. centre.Select((_, j) => (double)moments[j, c])])),
        ];
        _slopes = Matrix.Create(x.Columns, y.Columns, (j, c) => slopes[c][j]);
        _intercepts = [.. mean.Select((value, c) => value - centre.Select((at, j) => at * slopes[c][j]).Sum())];
    }

    public Matrix Predict(Matrix x)
    {
        Matrix products = MatrixProduct.Multiply(x, _slopes);
        return Matrix.Create(x.Rows, _slopes.Columns, (i, c) => products[i, c] + _intercepts[c]);
    }
}
