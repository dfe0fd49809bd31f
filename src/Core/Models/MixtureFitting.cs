using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;

namespace Driftd.Core.Models;

/// <summary>Expectation maximisation for a Gaussian mixture, with its size chosen by BIC.</summary>
internal sealed class MixtureFitting
{
    private const int MostSteps = 20;
    private const int SeedCandidates = 4;
    private const int SizesWithoutGain = 2;
    private const double LeastGainPerRow = 3e-3;

    private readonly Matrix _points, _columns;
    private readonly double[] _floor;

    public MixtureFitting(Matrix points, double ridge)
    {
        (_points, _columns) = (points, points.Transpose());
        _floor = [.. Enumerable.Range(0, points.Columns).Select(j =>
            ridge * (TensorPrimitives.StdDev<float>(_columns.Row(j)) is > 0 and var sd ? (double)sd * sd : 1))];
    }

    public GaussianMixture Best(int maxComponents, SeededRandom random)
    {
        int n = _points.Rows, d = _points.Columns, perComponent = 1 + d + (d * (d + 1) / 2);
        (GaussianMixture Model, double Criterion, int Size) best = (null!, double.NaN, 0);
        for (int size = 1; size <= Math.Min(maxComponents, best.Size + SizesWithoutGain)
            && (size == 1 || size * (d + 2) <= n); size++)
        {
            (GaussianMixture model, double logLikelihood) = Climb(SeedClusters(size, random));
            double criterion = (model.Components.Count * perComponent * Math.Log(n)) - (2 * logLikelihood);
            best = size == 1 || criterion < best.Criterion ? (model, criterion, size) : best;
        }

        return best.Model;
    }

    private (GaussianMixture Model, double LogLikelihood) Climb(Matrix shares)
    {
        double previous = double.MinValue;
        for (int step = 1; ; step++)
        {
            GaussianMixture model = Maximise(shares);
            (shares, double[] logs) = model.Posterior(_points);
            double logLikelihood = logs.Sum();
            if (step == MostSteps || shares.Rows == 1 || logLikelihood - previous < LeastGainPerRow * _points.Rows)
            {
                return (model, logLikelihood);
            }

            previous = logLikelihood;
        }
    }

    private GaussianMixture Maximise(Matrix shares)
    {
        int n = _points.Rows, d = _points.Columns;
        var (weights, components) = (new List<double>(), new List<Gaussian>());
        var (deviations, roots, mean) = (new Matrix(d, n), new float[n], new float[d]);
        for (int k = 0; k < shares.Rows; k++)
        {
            float mass = TensorPrimitives.Sum(shares.Row(k));
            if (mass < 1)
            {
                continue;
            }

            TensorPrimitives.Sqrt(shares.Row(k), roots);
            for (int j = 0; j < d; j++)
            {
                mean[j] = TensorPrimitives.Dot(_columns.Row(j), shares.Row(k)) / mass;
                TensorPrimitives.AddMultiply(_columns.Row(j), -mean[j], roots, deviations.Row(j));
            }

            var covariance = new Matrix(d, d);
            for (int a = 0; a < d; a++)
            {
                for (int b = 0; b <= a; b++)
                {
                    covariance[a, b] = covariance[b, a] =
                        TensorPrimitives.Dot(deviations.Row(a), deviations.Row(b)) / mass;
                }

                // The relative part keeps the matrix positive definite through rounding, however small the ridge.
                covariance[a, a] += (float)(_floor[a] + (1e-4 * covariance[a, a]));
            }

            weights.Add(mass);
            components.Add(new Gaussian(mean, covariance));
        }

        return new GaussianMixture(weights, components);
    }

    /// <summary>Greedy k-means++: gives each row to the nearest of a few rows that lie far apart.</summary>
    private Matrix SeedClusters(int size, SeededRandom random)
    {
        int n = _points.Rows;
        var columns = new PointColumns(_points);
        float[] nearest = new float[n];
        int[] owner = new int[n];
        columns.SquaredDistances(_points.Row(random.Next(n)), 0, nearest);
        for (int k = 1; k < size; k++)
        {
            var far = new WeightedDraws(nearest);
            float[] closer = Enumerable.Range(0, SeedCandidates).Select(_ =>
            {
                var distances = new float[n];
                columns.SquaredDistances(_points.Row(far.Next(random)), 0, distances);
                TensorPrimitives.Min(distances, nearest, distances);
                return distances;
            }).MinBy(distances => (double)TensorPrimitives.Sum(distances))!;
            for (int i = 0; i < n; i++)
            {
                owner[i] = closer[i] < nearest[i] ? k : owner[i];
            }

            nearest = closer;
        }

        return Matrix.Create(size, n, (k, i) => owner[i] == k ? 1 : 0);
    }
}
