using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.MeanEmbeddings;

/// <summary>
/// Says how unlike every earlier window a new one is, by the uncertainty that a <see cref="JustInTimeLearner"/> taught
/// on the earlier ones would have. With so few examples the exact kernel is cheaper than its random features.
/// </summary>
internal sealed class SeenWindows
{
    // Sampling noise makes a window's embedding inexact, so no window is ever known for certain.
    private const double Noise = 0.01;

    private readonly float[][] _windows;
    private readonly Cholesky _likeness;
    private readonly double _rate, _usual;

    /// <summary>Fits to the mean embeddings of two or more windows, which it keeps, in cubic time.</summary>
    public SeenWindows(IReadOnlyList<float[]> embeddings)
    {
        (double[,] squares, double median) = MeanEmbedding.SquaredDistances([
            .. embeddings.Select(embedding => Array.ConvertAll(embedding, value => (double)value)),
        ]);
        ArgumentOutOfRangeException.ThrowIfLessThan(embeddings.Count, 2);
        (_windows, _rate) = ([.. embeddings], 0.5 / median);
        _likeness = new Cholesky(_windows.Length, (i, j) => i == j ? 1 + Noise : Math.Exp(-_rate * squares[i, j]));

        // A window's variance given all the others is the reciprocal of its entry on the diagonal of the inverse.
        _usual = Enumerable.Range(0, _windows.Length)
            .Max(i => 1 / TensorPrimitives.SumOfSquares<double>(_likeness.InverseColumn(i)));
    }

    /// <summary>
    /// The predictive variance as a share of the prior's: near 0 for a window seen often, and near 1 for one like none.
    /// </summary>
    public double Uncertainty(ReadOnlySpan<float> embedding)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(embedding.Length, _windows[0].Length);
        var likeness = new double[_windows.Length];
        for (int i = 0; i < likeness.Length; i++)
        {
            likeness[i] = Math.Exp(-_rate * Math.Pow(TensorPrimitives.Distance(_windows[i], embedding), 2));
        }

        return (1 + Noise - _likeness.Whiten(likeness)) / (1 + Noise);
    }

    /// <summary>
    /// <see cref="Uncertainty"/> over the largest that any earlier window has given the others. Above 1, the window is
    /// less familiar than any before it; of n + 1 exchangeable windows that happens to about one. It is no p-value.
    /// </summary>
    public double Score(ReadOnlySpan<float> embedding) => Uncertainty(embedding) * (1 + Noise) / _usual;
}
