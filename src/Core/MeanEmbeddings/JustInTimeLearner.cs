using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.MeanEmbeddings;

/// <summary>
/// Learns a costly function of a distribution while it is in use: Bayesian regression on random features of mean
/// embeddings, which asks an oracle only when it is unsure (Jitkrittum, "Kernel-Based Distribution Features for
/// Statistical Tests and Bayesian Inference", chapter 6). Not thread-safe.
/// </summary>
public sealed class JustInTimeLearner
{
    private readonly double[][] _frequencies, _covariance, _weights;
    private readonly double[] _phases;
    private readonly double _noise;

    /// <summary>Starts from no examples, with a prior variance of 1 for each output.</summary>
    /// <param name="typical">
    /// Embeddings like those to come. Their median distance is the width of the kernel between distributions.
    /// </param>
    /// <param name="features">The number of random features of an embedding.</param>
    /// <param name="noise">The variance of the oracle's answers.</param>
    public JustInTimeLearner(
        IReadOnlyList<double[]> typical, int outputs, SeededRandom random, int features = 500, double noise = 1e-4)
    {
        ArgumentNullException.ThrowIfNull(random);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(outputs);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(features);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(noise);
        double width = Math.Sqrt(MeanEmbedding.SquaredDistances(typical).Median);
        _frequencies = [.. Enumerable.Range(0, features)
            .Select(_ => Array.ConvertAll(typical[0], _ => random.NextGaussian() / width))];
        _phases = Array.ConvertAll(_frequencies, _ => 2 * Math.PI * random.NextDouble());
        _covariance = [.. Enumerable.Range(0, features)
            .Select(i => Enumerable.Range(0, features).Select(j => i == j ? 1.0 : 0).ToArray())];
        _weights = [.. Enumerable.Range(0, outputs).Select(_ => new double[features])];
        _noise = noise;
    }

    /// <summary>How many answers it has learnt from.</summary>
    public int Examples { get; private set; }

    /// <summary>The predicted outputs, and the variance of each, which includes the noise.</summary>
    public (double[] Mean, double Variance) Predict(double[] embedding)
    {
        double[] features = Features(embedding);
        return (Times(_weights, features), _noise + TensorPrimitives.Dot(features, Times(_covariance, features)));
    }

    /// <summary>Learns one answer, in time that does not grow with <see cref="Examples"/>.</summary>
    public void Learn(double[] embedding, double[] answer)
    {
        ArgumentNullException.ThrowIfNull(answer);
        ArgumentOutOfRangeException.ThrowIfNotEqual(answer.Length, _weights.Length);
        double[] features = Features(embedding), gain = Times(_covariance, features);
        double deviation = Math.Sqrt(_noise + TensorPrimitives.Dot(features, gain));

        // Scaling the gain first makes the update of the covariance exactly symmetric.
        TensorPrimitives.Divide(gain, deviation, gain);
        for (int c = 0; c < _weights.Length; c++)
        {
            TensorPrimitives.MultiplyAdd(
                gain, (answer[c] - TensorPrimitives.Dot(_weights[c], features)) / deviation, _weights[c], _weights[c]);
        }

        for (int i = 0; i < gain.Length; i++)
        {
            TensorPrimitives.MultiplyAdd(gain, -gain[i], _covariance[i], _covariance[i]);
        }

        Examples++;
    }

    /// <summary>
    /// The prediction if the logarithm of its variance is at most <paramref name="threshold"/>; else the oracle's
    /// answer, which is learnt.
    /// </summary>
    public double[] Answer(double[] embedding, Func<double[]> oracle, double threshold = -8.5)
    {
        ArgumentNullException.ThrowIfNull(oracle);
        (double[] mean, double variance) = Predict(embedding);
        if (Math.Log(variance) <= threshold)
        {
            return mean;
        }

        double[] answer = oracle();
        Learn(embedding, answer);
        return answer;
    }

    private static double[] Times(double[][] rows, double[] vector) =>
        Array.ConvertAll(rows, row => TensorPrimitives.Dot(row, vector));

    private double[] Features(double[] embedding)
    {
        ArgumentNullException.ThrowIfNull(embedding);
        ArgumentOutOfRangeException.ThrowIfNotEqual(embedding.Length, _frequencies[0].Length);
        return [.. Times(_frequencies, embedding)
            .Select((angle, j) => Math.Sqrt(2.0 / _phases.Length) * Math.Cos(angle + _phases[j]))];
    }
}
