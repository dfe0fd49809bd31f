using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.Models;

/// <summary>A multivariate normal distribution.</summary>
public sealed class Gaussian : IDensityModel, ISamplingModel
{
    private readonly float[] _mean;

    // With covariance L Lᵀ, and points in rows: Lᵀ, L⁻ᵀ and −L⁻¹.
    private readonly PackedMatrix _colour, _whiten, _score;

    /// <summary>Creates the distribution from its mean and its positive definite covariance.</summary>
    public Gaussian(ReadOnlySpan<float> mean, Matrix covariance)
    {
        int d = mean.Length;
        ArgumentOutOfRangeException.ThrowIfZero(d, nameof(mean));
        if (covariance.Rows != d || covariance.Columns != d)
        {
            throw new ArgumentException(
                "The covariance needs a row and a column for each entry of the mean.", nameof(covariance));
        }

        var root = new Cholesky(d, (i, j) => covariance[i, j], smallestPivot: 0);
        Arguments.Require(root.IsPositiveDefinite, "The covariance must be positive definite.", nameof(covariance));
        double[][] inverse = [.. Enumerable.Range(0, d).Select(root.InverseColumn)];
        _mean = mean.ToArray();
        _colour = new PackedMatrix(Matrix.Create(d, d, (i, j) => root[j, i]));
        _whiten = new PackedMatrix(Matrix.Create(d, d, (i, j) => inverse[i][j]));
        _score = new PackedMatrix(Matrix.Create(d, d, (i, j) => -inverse[j][i]));
        LogVolume = Enumerable.Range(0, d).Sum(i => Math.Log(root[i, i]));
    }

    /// <inheritdoc/>
    public int Dimensions => _mean.Length;

    /// <summary>The mean.</summary>
    public ReadOnlySpan<float> Mean => _mean;

    /// <summary>Half the log determinant of the covariance.</summary>
    internal double LogVolume { get; }

    /// <summary>N(0, I).</summary>
    public static Gaussian Standard(int dimensions) =>
        new(new float[dimensions], Matrix.Create(dimensions, dimensions, (i, j) => i == j ? 1 : 0));

    /// <summary>The mean and covariance of the rows.</summary>
    /// <param name="ridge">The share of each column's variance that is added to the diagonal.</param>
    public static Gaussian Fit(Matrix points, double ridge = 0.01) =>
        GaussianMixture.Fit(points, new SeededRandom(0), 1, ridge).Components[0];

    /// <inheritdoc/>
    public Matrix Score(Matrix points) => ScoreOfWhitened(Whiten(points));

    /// <inheritdoc/>
    public double[] LogDensity(Matrix points) => LogDensityOfWhitened(Whiten(points));

    /// <inheritdoc/>
    public Matrix Sample(int rows, SeededRandom random) => Colour(random.Gaussians(rows, Dimensions));

    /// <summary>L⁻¹(x − θμ) for each row x.</summary>
    internal Matrix Whiten(Matrix points, float theta = 1)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(points.Columns, Dimensions);
        return MatrixProduct.Multiply(AddMean(points.Slice(0, points.Rows), -theta), _whiten);
    }

    /// <summary>L z + θμ for each row z.</summary>
    internal Matrix Colour(Matrix whitened, float theta = 1) =>
        AddMean(MatrixProduct.Multiply(whitened, _colour), theta);

    internal Matrix ScoreOfWhitened(Matrix whitened) => MatrixProduct.Multiply(whitened, _score);

    internal double[] LogDensityOfWhitened(Matrix whitened)
    {
        double constant = -LogVolume - (0.5 * Dimensions * Math.Log(Math.Tau));
        var logs = new double[whitened.Rows];
        for (int i = 0; i < logs.Length; i++)
        {
            logs[i] = constant - (0.5 * TensorPrimitives.SumOfSquares(whitened.Row(i)));
        }

        return logs;
    }

    private Matrix AddMean(Matrix points, float times)
    {
        for (int i = 0; i < points.Rows; i++)
        {
            TensorPrimitives.MultiplyAdd(_mean, times, points.Row(i), points.Row(i));
        }

        return points;
    }
}
