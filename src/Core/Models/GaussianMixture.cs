using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.Models;

/// <summary>A weighted sum of normal distributions.</summary>
public sealed class GaussianMixture : IDensityModel, ISamplingModel
{
    // Smaller shares would be denormal as floats, which is slow.
    private const double LeastLogShare = -30;

    /// <summary>Creates the mixture. The weights are positive, and are scaled to sum to 1.</summary>
    public GaussianMixture(IReadOnlyList<double> weights, IReadOnlyList<Gaussian> components)
    {
        if (components.Count == 0 || weights.Count != components.Count
            || !weights.All(weight => weight > 0 && double.IsFinite(weight))
            || components.Any(component => component.Dimensions != components[0].Dimensions))
        {
            throw new ArgumentException(
                "A mixture needs components of one dimension, each with a positive weight.", nameof(components));
        }

        double total = weights.Sum();
        Weights = [.. weights.Select(weight => weight / total)];
        Components = [.. components];
    }

    /// <summary>The share of each component.</summary>
    public IReadOnlyList<double> Weights { get; }

    /// <summary>The components.</summary>
    public IReadOnlyList<Gaussian> Components { get; }

    /// <inheritdoc/>
    public int Dimensions => Components[0].Dimensions;

    /// <summary>
    /// Fits by expectation maximisation, adding components while the Bayesian information criterion improves.
    /// </summary>
    /// <param name="ridge">
    /// The share of each column's variance that is added to the diagonal of every covariance.
    /// </param>
    public static GaussianMixture Fit(Matrix points, SeededRandom random, int maxComponents = 8, double ridge = 0.01)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(points.Rows, 2);
        ArgumentOutOfRangeException.ThrowIfLessThan(maxComponents, 1);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(ridge);
        return new MixtureFitting(points, ridge).Best(maxComponents, random);
    }

    /// <inheritdoc/>
    public Matrix Score(Matrix points)
    {
        Matrix[] whitened = Whiten(points);
        Matrix shares = Posterior(whitened).Shares, score = new(points.Rows, Dimensions);
        for (int k = 0; k < whitened.Length; k++)
        {
            Matrix own = Components[k].ScoreOfWhitened(whitened[k]);
            for (int i = 0; i < points.Rows; i++)
            {
                TensorPrimitives.MultiplyAdd(own.Row(i), shares[k, i], score.Row(i), score.Row(i));
            }
        }

        return score;
    }

    /// <inheritdoc/>
    public double[] LogDensity(Matrix points) => Posterior(points).LogDensity;

    /// <inheritdoc/>
    public Matrix Sample(int rows, SeededRandom random)
    {
        Matrix noise = random.Gaussians(rows, Dimensions), sample = new(rows, Dimensions);
        Matrix[] coloured = [.. Components.Select(component => component.Colour(noise))];
        var components = new WeightedDraws([.. Weights.Select(weight => (float)weight)]);
        for (int i = 0; i < rows; i++)
        {
            coloured[components.Next(random)].Row(i).CopyTo(sample.Row(i));
        }

        return sample;
    }

    /// <summary>Each component's responsibility (a row) for each point (a column), and the log densities.</summary>
    internal (Matrix Shares, double[] LogDensity) Posterior(Matrix points) => Posterior(Whiten(points));

    private Matrix[] Whiten(Matrix points) => [.. Components.Select(component => component.Whiten(points))];

    private (Matrix Shares, double[] LogDensity) Posterior(Matrix[] whitened)
    {
        int n = whitened[0].Rows;
        double[][] logs = [.. Components.Select((component, k) => component.LogDensityOfWhitened(whitened[k]))];
        double[] largest = new double[n], total = new double[n];
        Array.Fill(largest, double.MinValue);
        for (int k = 0; k < logs.Length; k++)
        {
            TensorPrimitives.Add(logs[k], Math.Log(Weights[k]), logs[k]);
            TensorPrimitives.Max(logs[k], largest, largest);
        }

        foreach (double[] row in logs)
        {
            TensorPrimitives.Subtract(row, largest, row);
            TensorPrimitives.Max(row, LeastLogShare, row);
            TensorPrimitives.Exp(row, row);
            TensorPrimitives.Add(row, total, total);
        }

        Matrix shares = Matrix.Create(logs.Length, n, (k, i) => logs[k][i] / total[i]);
        TensorPrimitives.Log(total, total);
        TensorPrimitives.Add(total, largest, total);
        return (shares, total);
    }
}
