using System.Numerics.Tensors;
using Driftd.Core.Features;
using Driftd.Core.Numerics;

namespace Driftd.Core.Subspaces;

/// <summary>
/// A few functions h(x) = Σⱼ αⱼ φⱼ(x) over blocks of random features, centred on the rows that they learn from.
/// </summary>
internal sealed class KernelFunctions
{
    public const int BlockFeatures = 64;

    private readonly FourierFeatures[] _blocks;
    private readonly float[][] _means;
    private readonly Matrix[] _alphas;

    public KernelFunctions(Matrix rows, double bandwidth, int rank, int blocks, SeededRandom random)
    {
        _blocks = [.. Enumerable.Range(0, blocks)
            .Select(_ => FourierFeatures.Gaussian(rows.Columns, BlockFeatures / 2, [bandwidth], random))];
        _means = [.. _blocks.Select(block => block.Transform(rows).Centroid())];
        _alphas = [.. _blocks.Select(_ => new Matrix(rank, BlockFeatures))];
    }

    public int Rank => _alphas[0].Rows;

    /// <summary>A row of the functions' values for each point.</summary>
    public Matrix At(Matrix points) => Values(Features(points), [.. Enumerable.Range(0, points.Rows)]);

    /// <summary>The centred features of the points, block by block.</summary>
    public Matrix[] Features(Matrix points) => [.. _blocks.Select((block, b) =>
    {
        Matrix features = block.Transform(points);
        features.SubtractFromRows(_means[b]);
        return features;
    })];

    public Matrix Values(Matrix[] features, int[] batch)
    {
        var values = new Matrix(batch.Length, Rank);
        for (int block = 0; block < _alphas.Length; block++)
        {
            for (int i = 0; i < batch.Length; i++)
            {
                for (int k = 0; k < Rank; k++)
                {
                    values[i, k] += TensorPrimitives.Dot(features[block].Row(batch[i]), _alphas[block].Row(k));
                }
            }
        }

        return values;
    }

    /// <summary>Sets the coefficients of the first block.</summary>
    public void Start(Matrix directions, double scale) =>
        TensorPrimitives.Multiply(directions.Values, (float)scale, _alphas[0].Values);

    /// <summary>Every α −= η W α.</summary>
    public void Decay(Matrix w, double eta)
    {
        foreach (Matrix alpha in _alphas)
        {
            float[] old = [.. alpha.Values];
            for (int i = 0; i < Rank * Rank; i++)
            {
                TensorPrimitives.MultiplyAdd(old.AsSpan(i % Rank * BlockFeatures, BlockFeatures),
                    (float)(-eta * w.Values[i]), alpha.Row(i / Rank), alpha.Row(i / Rank));
            }
        }
    }

    /// <summary>One block's α += η ⟨φ(x) · target⟩, the mean being over the batch.</summary>
    public void Push(Matrix[] features, int block, int[] batch, Matrix targets, double eta)
    {
        for (int i = 0; i < batch.Length; i++)
        {
            for (int k = 0; k < Rank; k++)
            {
                Span<float> alpha = _alphas[block].Row(k);
                TensorPrimitives.MultiplyAdd(
                    features[block].Row(batch[i]), (float)(eta * targets[i, k] / batch.Length), alpha, alpha);
            }
        }
    }
}
