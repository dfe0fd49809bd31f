using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Driftd.Core.Models;

/// <summary>
/// A member of a kernel exponential family: log p(x) = log q(x) + Σ η_a k(x, c_a), with q a wide Gaussian and k a
/// Gaussian kernel at a few centres. It has no sampler.
/// </summary>
public sealed class KernelExponentialModel : IDensityModel
{
    private readonly Gaussian _base;
    private readonly Matrix _centres;
    private readonly float _bandwidth;
    private readonly float[] _coefficients;

    private KernelExponentialModel(Matrix points, int centres, double ridge, SeededRandom random)
    {
        _base = Gaussian.Fit(points, ridge: 0.5);
        _centres = points.Draw(centres, random);
        _bandwidth = (float)DistanceQuantiles.Euclidean(points, random)[0.2];
        _coefficients = MatchScores(points, ridge);
    }

    /// <inheritdoc/>
    public int Dimensions => _base.Dimensions;

    /// <summary>Fits η by score matching, which has a closed form and needs no normalising constant.</summary>
    /// <param name="centres">How many of the rows become centres.</param>
    /// <param name="ridge">The penalty on η, relative to the mean diagonal of the normal equations.</param>
    public static KernelExponentialModel Fit(Matrix points, SeededRandom random, int centres = 64, double ridge = 0.01)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(centres, 1);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(ridge);
        return new KernelExponentialModel(points, centres, ridge, random);
    }

    /// <inheritdoc/>
    public Matrix Score(Matrix points)
    {
        Matrix score = _base.Score(points), terms = Terms(points), pulls = MatrixProduct.Multiply(terms, _centres);
        for (int i = 0; i < points.Rows; i++)
        {
            float total = TensorPrimitives.Sum(terms.Row(i));
            for (int j = 0; j < Dimensions; j++)
            {
                score[i, j] += (pulls[i, j] - (total * points[i, j])) / (_bandwidth * _bandwidth);
            }
        }

        return score;
    }

    /// <inheritdoc/>
    public double[] LogDensity(Matrix points)
    {
        double[] logs = _base.LogDensity(points);
        Matrix terms = Terms(points);
        return [.. logs.Select((log, i) => log + TensorPrimitives.Sum(terms.Row(i)))];
    }

    /// <summary>η_a k(x_i, c_a).</summary>
    private Matrix Terms(Matrix points)
    {
        Matrix terms = KernelValues.Gaussian(points, _centres, _bandwidth);
        for (int i = 0; i < terms.Rows; i++)
        {
            TensorPrimitives.Multiply(terms.Row(i), _coefficients, terms.Row(i));
        }

        return terms;
    }

    /// <summary>Minimises Σ ½‖∇ log p‖² + Δ log p over the rows, a quadratic in η.</summary>
    private float[] MatchScores(Matrix points, double ridge)
    {
        int m = _centres.Rows, d = Dimensions;
        float precision = 1 / (_bandwidth * _bandwidth);
        Matrix kernel = KernelValues.Gaussian(points, _centres, _bandwidth), baseScore = _base.Score(points),
            gradients = new(m, points.Rows * d);
        Vector<double> linear = CreateVector.Dense<double>(m);
        for (int a = 0; a < m; a++)
        {
            for (int i = 0; i < points.Rows; i++)
            {
                Span<float> gradient = gradients.Row(a).Slice(i * d, d);
                TensorPrimitives.Subtract(_centres.Row(a), points.Row(i), gradient);
                float laplacian =
                    kernel[i, a] * precision * ((TensorPrimitives.SumOfSquares(gradient) * precision) - d);
                TensorPrimitives.Multiply(gradient, kernel[i, a] * precision, gradient);
                linear[a] += laplacian + TensorPrimitives.Dot(gradient, baseScore.Row(i));
            }
        }

        Matrix gram = MatrixProduct.MultiplyTransposed(gradients, gradients);
        double penalty = (ridge * Enumerable.Range(0, m).Average(a => gram[a, a])) + 1e-9;
        return [.. CreateMatrix.Dense<double>(m, m, (a, b) => gram[a, b] + (a == b ? penalty : 0)).Solve(-linear)
            .Select(value => (float)value)];
    }
}
