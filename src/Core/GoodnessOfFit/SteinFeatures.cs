using System.Numerics.Tensors;
using Driftd.Core.Models;
using Driftd.Core.Numerics;

namespace Driftd.Core.GoodnessOfFit;

/// <summary>
/// FSSD's features τ(x), which stack k(x, v_j)(s(x) − (x − v_j)/σ²)/√(dJ) over the locations v_j. The parameters
/// are the locations, row after row, and then log σ.
/// </summary>
internal sealed class SteinFeatures
{
    private readonly Matrix _points, _scores;

    public SteinFeatures(Matrix points, IScoreModel model)
    {
        (_points, _scores) = (points, model.Score(points));
        SteinTerms.RequireScores(points, _scores);
    }

    public Matrix At(float[] parameters) => Evaluate(parameters).Tau;

    /// <summary>The proxy for power, FSSD² / (its deviation + γ), and its gradient in the parameters.</summary>
    /// <param name="contrast">The weight of each row, as <see cref="SteinNull.Contrast"/> gives it.</param>
    public double Power(float[] parameters, float[] contrast, double regulariser, Span<float> gradient)
    {
        (Matrix tau, Matrix kernel) = Evaluate(parameters);
        int n = tau.Rows, width = tau.Columns, own = contrast.Count(weight => weight > 0);
        float[] w = [.. contrast.Select(weight => weight / n)], mean = new float[width], pull = new float[width],
            spread = new float[n];
        double squared = 0, variance = 0;
        for (int i = 0; i < n; i++)
        {
            TensorPrimitives.MultiplyAdd(tau.Row(i), w[i], mean, mean);
            squared -= w[i] * w[i] * TensorPrimitives.SumOfSquares(tau.Row(i));
        }

        // The variance comes from each row's projection on the mean, about the average of its own side.
        for (int i = 0; i < n; i++)
        {
            spread[i] = TensorPrimitives.Dot(tau.Row(i), mean);
        }

        Centre(spread.AsSpan(0, own));
        Centre(spread.AsSpan(own));
        for (int i = 0; i < n; i++)
        {
            variance += 4.0 * n * Math.Pow(w[i] * spread[i], 2);
            TensorPrimitives.MultiplyAdd(tau.Row(i), w[i] * w[i] * spread[i], pull, pull);
        }

        squared += TensorPrimitives.SumOfSquares(mean);
        double deviation = Math.Sqrt(variance + 1e-20), power = squared / (deviation + regulariser);
        float bySquared = (float)(2 / (deviation + regulariser)),
            byVariance = (float)(-4.0 * n * power / (deviation + regulariser) / deviation);
        float[] byTau = new float[width];
        gradient.Clear();
        for (int i = 0; i < n; i++)
        {
            for (int a = 0; a < width; a++)
            {
                byTau[a] = w[i] * ((bySquared * (mean[a] - (w[i] * tau[i, a])))
                    + (byVariance * ((w[i] * spread[i] * mean[a]) + pull[a])));
            }

            AddThroughFeatures(i, byTau, tau.Row(i), kernel.Row(i), parameters, gradient);
        }

        return power;
    }

    private static void Centre(Span<float> values) =>
        TensorPrimitives.Subtract(values, TensorPrimitives.Sum(values) / Math.Max(1, values.Length), values);

    private void AddThroughFeatures(
        int row, float[] byTau, Span<float> tau, Span<float> kernel, float[] parameters, Span<float> gradient)
    {
        int d = _points.Columns;
        float precision = MathF.Exp(-2 * parameters[^1]);
        for (int j = 0; j < kernel.Length; j++)
        {
            float along = TensorPrimitives.Dot(byTau.AsSpan(j * d, d), tau.Slice(j * d, d));
            for (int c = 0, a = j * d; c < d; c++, a++)
            {
                float gap = _points[row, c] - parameters[a];
                gradient[a] += precision * ((along * gap) + (kernel[j] * byTau[a]));
                gradient[^1] += precision * gap * ((along * gap) + (2 * kernel[j] * byTau[a]));
            }
        }
    }

    private (Matrix Tau, Matrix Kernel) Evaluate(float[] parameters)
    {
        int d = _points.Columns, width = parameters.Length - 1;
        float precision = MathF.Exp(-2 * parameters[^1]), norm = 1 / MathF.Sqrt(width);
        Matrix tau = new(_points.Rows, width), kernel = new(_points.Rows, width / d);
        for (int i = 0; i < tau.Rows; i++)
        {
            for (int j = 0; j < kernel.Columns; j++)
            {
                Span<float> feature = tau.Row(i).Slice(j * d, d);
                TensorPrimitives.Subtract(_points.Row(i), parameters.AsSpan(j * d, d), feature);
                float k = kernel[i, j] =
                    norm * MathF.Exp(Math.Max(-20, -0.5f * precision * TensorPrimitives.SumOfSquares(feature)));
                for (int c = 0; c < d; c++)
                {
                    feature[c] = k * (_scores[i, c] - (precision * feature[c]));
                }
            }
        }

        return (tau, kernel);
    }
}
