using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;

namespace Driftd.Core.Learning;

/// <summary>A fully connected network with softplus between its layers.</summary>
internal sealed class Network
{
    private readonly Matrix[] _weights;
    private readonly float[][] _biases;

    /// <param name="widths">Of the input, of each hidden layer, and of the output.</param>
    /// <param name="gain">Scales the random starting weights.</param>
    public Network(int[] widths, SeededRandom random, double gain = 1)
    {
        _weights = [.. widths.Zip(widths[1..], (from, to) =>
            Matrix.Create(from, to, (_, _) => gain * random.NextGaussian() * Math.Sqrt(2.0 / from)))];
        _biases =
        [
            .. widths[1..].Select((width, layer) => layer == 0 ? random.Gaussians(1, width).Values : new float[width]),
        ];
        Parameters = [.. _weights.Select(weights => weights.Values), .. _biases];
    }

    public IReadOnlyList<float[]> Parameters { get; }

    public Matrix Evaluate(Matrix input) => Forward(input)[^1];

    /// <summary>The input, and then what each layer puts out.</summary>
    public Matrix[] Forward(Matrix input)
    {
        var activations = new Matrix[_weights.Length + 1];
        activations[0] = input;
        for (int layer = 0; layer < _weights.Length; layer++)
        {
            Matrix output = activations[layer + 1] = MatrixProduct.Multiply(activations[layer], _weights[layer]);
            for (int i = 0; i < output.Rows; i++)
            {
                TensorPrimitives.Add(output.Row(i), _biases[layer], output.Row(i));
            }

            if (layer < _weights.Length - 1)
            {
                Softplus(output.Values);
            }
        }

        return activations;
    }

    /// <summary>
    /// The gradient for each of <see cref="Parameters"/>, from that for the output. It uses up the activations.
    /// </summary>
    public float[][] Backward(Matrix[] activations, Matrix gradient)
    {
        var gradients = new float[Parameters.Count][];
        for (int layer = _weights.Length - 1; layer >= 0; layer--)
        {
            gradients[layer] = MatrixProduct.Multiply(activations[layer].Transpose(), gradient).Values;
            float[] bias = gradients[_weights.Length + layer] = new float[gradient.Columns];
            for (int i = 0; i < gradient.Rows; i++)
            {
                TensorPrimitives.Add(bias, gradient.Row(i), bias);
            }

            if (layer > 0)
            {
                // Where softplus gave a, its slope is 1 − exp(−a).
                float[] slopes = activations[layer].Values;
                KernelValues.Decay(slopes, 1, slopes);
                TensorPrimitives.Subtract(1, slopes, slopes);
                gradient = MatrixProduct.MultiplyTransposed(gradient, _weights[layer]);
                TensorPrimitives.Multiply(gradient.Values, slopes, gradient.Values);
            }
        }

        return gradients;
    }

    // max(z, 0) + log(1 + exp(−|z|)), which cannot overflow.
    private static void Softplus(Span<float> values)
    {
        Span<float> buffer = stackalloc float[1024];
        for (int start = 0; start < values.Length; start += buffer.Length)
        {
            Span<float> z = values.Slice(start, Math.Min(buffer.Length, values.Length - start)),
                bend = buffer[..z.Length];
            TensorPrimitives.Abs(z, bend);
            KernelValues.Decay(bend, 1, bend);
            TensorPrimitives.Add(bend, 1, bend);
            TensorPrimitives.Log(bend, bend);
            TensorPrimitives.Max(z, 0, z);
            TensorPrimitives.Add(z, bend, z);
        }
    }
}
