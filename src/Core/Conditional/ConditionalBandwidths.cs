using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.KernelSums;
using Driftd.Core.Numerics;

namespace Driftd.Core.Conditional;

internal enum ConditionalBandwidthMethod
{
    Scott,

    /// <summary>The largest leave-one-out likelihood, by the deterministic dual tree.</summary>
    DualTree,

    /// <summary>The same, by the Monte Carlo dual tree.</summary>
    MonteCarlo,

    /// <summary>The least estimated integrated squared error, on a few hundred rows.</summary>
    LeastSquares,
}

/// <summary>The two Gaussian bandwidths of a conditional density.</summary>
internal readonly record struct ConditionalBandwidths(double X, double Y)
{
    private const int LikelihoodRows = 1500, LeastSquaresRows = 300;

    public static ConditionalBandwidths Choose(
        Matrix x,
        Matrix y,
        ConditionalBandwidthMethod method,
        SeededRandom random
    )
    {
        int[] rows = random.Choose(x.Rows, method == ConditionalBandwidthMethod.LeastSquares ? LeastSquaresRows
            : LikelihoodRows);
        Matrix someX = x.SelectRows(rows), someY = y.SelectRows(rows);
        (double scott, int dimensions) = DensityBandwidth.Scott(someX);
        double least = DensityBandwidth.NeighbourDistance(someX) / 4;
        var rule = new ConditionalBandwidths(Math.Max(scott, least), DensityBandwidth.Scott(someY).Bandwidth);

        // The grid is bounded, since duplicates would drive either bandwidth to zero.
        IEnumerable<ConditionalBandwidths> grid =
            from width in DensityBandwidth.Grid(Math.Max(scott / 4, least), 2 * rule.X, 4)
            from height in DensityBandwidth.Grid(rule.Y / 2, 3 * rule.Y, 4)
            select new ConditionalBandwidths(width, height);
        ConditionalBandwidths best = method switch
        {
            ConditionalBandwidthMethod.DualTree => grid.MaxBy(pair =>
                JointLikelihood.Deterministic(someX, someY, pair, 0.1)
            ),
            ConditionalBandwidthMethod.MonteCarlo =>
                grid.MaxBy(pair => JointLikelihood.MonteCarlo(someX, someY, pair, 0.1, random)),
            ConditionalBandwidthMethod.LeastSquares => grid.MinBy(pair => pair.SquaredError(someX, someY)),
            _ => rule,
        };
        double shrink = Math.Pow((double)rows.Length / x.Rows, 1.0 / (dimensions + y.Columns + 4));
        return new ConditionalBandwidths(best.X * shrink, best.Y * shrink);
    }

    /// <summary>Rows (x, y), scaled so that the product of the two kernels is one Gaussian of bandwidth 1.</summary>
    public Matrix Join(Matrix x, Matrix y)
    {
        (double width, double height) = this;
        return Matrix.Create(x.Rows, x.Columns + y.Columns, (i, j) =>
            j < x.Columns ? x[i, j] / width : y[i, j - x.Columns] / height);
    }

    /// <summary>mean_i [∫p₋ᵢ(y | x_i)² dy − 2 p₋ᵢ(y_i | x_i)], at cubic cost.</summary>
    public double SquaredError(Matrix x, Matrix y)
    {
        Matrix weights = KernelValues.Gaussian(x, x, X), plain = KernelValues.Gaussian(y, y, Y);
        for (int i = 0; i < x.Rows; i++)
        {
            weights[i, i] = 0;
            TensorPrimitives.Divide(weights.Row(i), TensorPrimitives.Sum(weights.Row(i)), weights.Row(i));
        }

        Matrix convolved = MatrixProduct.Multiply(weights, KernelValues.Gaussian(y, y, Math.Sqrt(2) * Y));
        double squares = TensorPrimitives.Dot(convolved.Values, weights.Values) / Math.Pow(2, y.Columns / 2.0);
        return (squares - (2 * TensorPrimitives.Dot(plain.Values, weights.Values))) / x.Rows / Math.Exp(
            SmoothingKernel.Gaussian(Y).LogVolume(y.Columns));
    }
}
