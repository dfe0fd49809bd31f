using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample.Locations;

/// <summary>
/// λ = δᵀ(S + γI)⁻¹δ / (1/m + 1/n), for the gap δ between two sides' mean features. S is the covariance of all the rows
/// together, which is the right one under the null, and stays regular when a feature is zero on one side.
/// </summary>
internal sealed class FeatureGap
{
    private const double Ridge = 1e-6;

    private readonly Matrix _centred;
    private readonly float[] _sides;
    private readonly double[] _direction;

    /// <param name="features">A row for each feature; the first <paramref name="m"/> columns are the side X.</param>
    public FeatureGap(Matrix features, int m)
    {
        int count = features.Rows, n = features.Columns - m;
        SizeFactor = (1.0 / m) + (1.0 / n);
        _sides = [.. Enumerable.Repeat(-1f / m, m), .. Enumerable.Repeat(1f / n, n)];
        _centred = new Matrix(count, m + n);
        double[] gap = new double[count], covariance = new double[count * count];
        Scores = new double[count];
        for (int j = 0; j < count; j++)
        {
            // Taking off the first value beforehand leaves a constant feature exactly zero.
            Span<float> row = _centred.Row(j);
            TensorPrimitives.Subtract(features.Row(j), features[j, 0], row);
            TensorPrimitives.Subtract(row, TensorPrimitives.Average<float>(row), row);
            gap[j] = TensorPrimitives.Dot(row, _sides);
            for (int l = 0; l <= j; l++)
            {
                covariance[(j * count) + l] =
                    (TensorPrimitives.Dot(row, _centred.Row(l)) / (m + n - 1.0)) + (l == j ? Ridge : 0);
            }

            Scores[j] = gap[j] / Math.Sqrt(covariance[(j * count) + j] * SizeFactor);
        }

        _direction = new Cholesky(gap.Length, (a, b) => covariance[(a * gap.Length) + b]).Solve(gap);
        Statistic = Math.Max(0, TensorPrimitives.Dot<double>(gap, _direction) / SizeFactor);
    }

    public double Statistic { get; }

    public double SizeFactor { get; }

    /// <summary>The z-score of each feature by itself: positive where Y has more of it.</summary>
    public double[] Scores { get; }

    /// <summary>The gradient of λ for every feature of every point.</summary>
    public Matrix Gradient()
    {
        float[] perPoint = [.. _sides];
        for (int j = 0; j < _direction.Length; j++)
        {
            TensorPrimitives.MultiplyAdd(
                _centred.Row(j),
                (float)(-_direction[j] / (_sides.Length - 1)),
                perPoint,
                perPoint
            );
        }

        var gradient = new Matrix(_centred.Rows, _centred.Columns);
        for (int j = 0; j < _direction.Length; j++)
        {
            TensorPrimitives.Multiply(perPoint, (float)(2 * _direction[j] / SizeFactor), gradient.Row(j));
        }

        return gradient;
    }
}
