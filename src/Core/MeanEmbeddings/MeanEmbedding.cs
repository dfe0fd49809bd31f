using System.Numerics.Tensors;
using Driftd.Core.Features;
using Driftd.Core.Numerics;

namespace Driftd.Core.MeanEmbeddings;

/// <summary>A whole distribution as one vector: the mean of its points' features.</summary>
public static class MeanEmbedding
{
    /// <summary>The embedding of the rows of <paramref name="sample"/>.</summary>
    public static double[] Of(IFeatureMap features, Matrix sample)
    {
        ArgumentNullException.ThrowIfNull(features);
        ArgumentNullException.ThrowIfNull(sample);
        ArgumentOutOfRangeException.ThrowIfZero(sample.Rows);
        ArgumentOutOfRangeException.ThrowIfNotEqual(sample.Columns, features.Dimensions);
        var mean = new double[features.Count];
        features.AddTo(mean, sample.Values);
        TensorPrimitives.Divide(mean, sample.Rows, mean);
        return mean;
    }

    /// <summary>
    /// The cosine between two embeddings, which is the overlap of their quantum states: 1 for equal distributions and
    /// near 0 for distant ones (Kübler, "Learning and Testing Powerful Hypotheses"). It is 0 if either vector is.
    /// </summary>
    public static double Cosine(ReadOnlySpan<double> first, ReadOnlySpan<double> second)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(second.Length, first.Length);
        double norms = TensorPrimitives.Norm(first) * TensorPrimitives.Norm(second);
        return norms > 0 ? Math.Clamp(TensorPrimitives.Dot(first, second) / norms, -1, 1) : 0;
    }

    /// <summary>
    /// Squared distances between all pairs of embeddings, and the median of those that are not zero, or 1.
    /// </summary>
    internal static (double[,] Squares, double Median) SquaredDistances(IReadOnlyList<double[]> embeddings)
    {
        ArgumentNullException.ThrowIfNull(embeddings);
        ArgumentOutOfRangeException.ThrowIfZero(embeddings.Count);
        if (embeddings.Any(embedding => embedding.Length == 0 || embedding.Length != embeddings[0].Length
            || !TensorPrimitives.IsFiniteAll<double>(embedding)))
        {
            throw new ArgumentException("The embeddings must be finite and of one length.", nameof(embeddings));
        }

        var squares = new double[embeddings.Count, embeddings.Count];
        var positive = new List<double>();
        for (int i = 0; i < embeddings.Count; i++)
        {
            for (int j = 0; j < i; j++)
            {
                squares[i, j] = squares[j, i] = SquaredDistance(embeddings[i], embeddings[j]);
                if (squares[i, j] > 0)
                {
                    positive.Add(squares[i, j]);
                }
            }
        }

        positive.Sort();
        return (squares, positive.Count == 0 ? 1 : positive[positive.Count / 2]);
    }

    internal static double SquaredDistance(ReadOnlySpan<double> first, ReadOnlySpan<double> second)
    {
        double distance = TensorPrimitives.Distance(first, second);
        return distance * distance;
    }
}
