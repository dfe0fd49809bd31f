using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample.DeepKernels;

/// <summary>
/// J = MMD² / its standard deviation, which the test's power grows with, and the gradient of J. A batch is
/// <paramref name="pairs"/> rows of X followed by as many of Y. The buffers are kept from batch to batch.
/// </summary>
internal sealed class PowerCriterion(DeepKernel kernel, int pairs)
{
    private const double VarianceFloor = 1e-8;

    // Squared distances; and the kernel's two parts (1 − ε)κq and εq, signed as in H and zero within a pair.
    private readonly Matrix _featureDistances = new(2 * pairs, 2 * pairs), _inputDistances = new(2 * pairs, 2 * pairs);
    private readonly Matrix _deep = new(2 * pairs, 2 * pairs), _plain = new(2 * pairs, 2 * pairs);

    public double Value(Matrix batch) => Evaluate(batch, kernel.Network.Evaluate(batch)).Value;

    /// <summary>The gradient for the network's parameters, and for the kernel's scalars.</summary>
    public (float[][] Network, float[] Scalars) Gradient(Matrix batch)
    {
        Matrix[] activations = kernel.Network.Forward(batch);
        Matrix features = activations[^1];
        float[] slopes = Evaluate(batch, features).Slopes, pairSlopes = new float[batch.Rows];
        float featureRate = kernel.FeatureRate, epsilon = kernel.Epsilon;
        double byFeatureWidth = 0, byInputWidth = 0, byEpsilon = 0;
        for (int a = 0; a < batch.Rows; a++)
        {
            // Entry (a, b) is in the row sum of a's pair and, being symmetric, in that of b's.
            Span<float> deep = _deep.Row(a), plain = _plain.Row(a);
            TensorPrimitives.Add(slopes, slopes[a], pairSlopes);
            TensorPrimitives.Multiply(pairSlopes, 0.5f, pairSlopes);
            TensorPrimitives.Multiply(deep, pairSlopes, deep);
            TensorPrimitives.Multiply(plain, pairSlopes, plain);
            float deepSum = TensorPrimitives.Sum(deep);
            byFeatureWidth += TensorPrimitives.Dot(deep, _featureDistances.Row(a));
            byInputWidth += TensorPrimitives.Dot(deep, _inputDistances.Row(a))
                + TensorPrimitives.Dot(plain, _inputDistances.Row(a));
            byEpsilon += ((1 - epsilon) * TensorPrimitives.Sum(plain)) - (epsilon * deepSum);

            // With this diagonal, row a of the product below is Σ_b w_ab (φ_b − φ_a).
            deep[a] = -deepSum;
        }

        Matrix byFeatures = MatrixProduct.Multiply(_deep, features);
        TensorPrimitives.Multiply(byFeatures.Values, 4 * featureRate, byFeatures.Values);
        return (kernel.Network.Backward(activations, byFeatures), [(float)(2 * featureRate * byFeatureWidth),
            (float)(2 * kernel.InputRate * byInputWidth), (float)byEpsilon]);
    }

    /// <summary>J, and for each row its derivative in R_i = Σ_j H_ij, where i is the row's pair.</summary>
    private (double Value, float[] Slopes) Evaluate(Matrix batch, Matrix features)
    {
        double[] rowSums = FillKernel(batch, features);
        double n = pairs, mean = rowSums.Average(), mmd = mean / (n - 1);
        double variance = (4 * rowSums.Average(sum => (sum - mean) * (sum - mean)) / (n * n)) + VarianceFloor,
            deviation = Math.Sqrt(variance);
        float[] slopes = Array.ConvertAll(rowSums, sum =>
            (float)(((1 / (n * (n - 1))) - (4 * mmd * (sum - mean) / (variance * n * n * n))) / deviation));
        return (mmd / deviation, [.. slopes, .. slopes]);
    }

    private double[] FillKernel(Matrix batch, Matrix features)
    {
        PointColumns inputs = new(batch), outputs = new(features);
        float featureRate = kernel.FeatureRate, inputRate = kernel.InputRate, epsilon = kernel.Epsilon;
        float[] sides = [.. Enumerable.Repeat(1f, pairs), .. Enumerable.Repeat(-1f, pairs)];
        double[] rowSums = new double[pairs];
        for (int a = 0; a < batch.Rows; a++)
        {
            Span<float> deep = _deep.Row(a), plain = _plain.Row(a);
            inputs.SquaredDistances(batch.Row(a), 0, _inputDistances.Row(a));
            outputs.SquaredDistances(features.Row(a), 0, _featureDistances.Row(a));
            TensorPrimitives.Multiply(_inputDistances.Row(a), inputRate, plain);
            TensorPrimitives.MultiplyAdd(_featureDistances.Row(a), featureRate, plain, deep);
            Finish(deep, sides, sides[a] * (1 - epsilon), a % pairs);
            Finish(plain, sides, sides[a] * epsilon, a % pairs);
            rowSums[a % pairs] += TensorPrimitives.Sum(deep) + TensorPrimitives.Sum(plain);
        }

        return rowSums;
    }

    private void Finish(Span<float> exponents, float[] sides, float weight, int pair)
    {
        KernelValues.Decay(exponents, 1, exponents);
        TensorPrimitives.Multiply(exponents, sides, exponents);
        TensorPrimitives.Multiply(exponents, weight, exponents);
        exponents[pair] = exponents[pairs + pair] = 0;
    }
}
