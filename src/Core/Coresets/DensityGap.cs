using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;

namespace Driftd.Core.Coresets;

/// <summary>
/// Searches fixed candidates for the L∞ distance of other kernel densities from one, which gives a lower bound on it
/// (Zheng, "Algorithms and Coresets for Large-Scale Kernel Smoothing", chapter 3).
/// </summary>
internal sealed class DensityGap(WeightedPoints points, double bandwidth, Matrix candidates)
{
    private const double MeanGroupSize = 6;
    private const double JitterChance = 0.1;
    private const int GoldenSteps = 12;

    private readonly double[] _density = points.Density(candidates, bandwidth);

    /// <summary>WCen6: each candidate is a randomly weighted centre of a point and a few of its neighbours.</summary>
    public static Matrix Candidates(WeightedPoints points, double bandwidth, SeededRandom random, int count = 500)
    {
        int dimensions = points.Points.Columns;
        var (columns, nearness, candidates) =
            (new PointColumns(points.Points), new float[points.Count], new Matrix(count, dimensions));
        for (int c = 0; c < count; c++)
        {
            int first = random.Next(points.Count),
                neighbours = (int)(-MeanGroupSize * Math.Log(1 - random.NextDouble()));
            columns.SquaredDistances(points.Points.Row(first), 0, nearness);
            KernelValues.Decay(nearness, (float)(0.5 / (bandwidth * bandwidth)), nearness);
            Span<float> centre = candidates.Row(c);
            float total = 0;
            foreach (int row in new WeightedDraws(nearness).Draw(neighbours, random).Append(first))
            {
                float weight = (float)(1 - random.NextDouble());
                TensorPrimitives.MultiplyAdd(points.Points.Row(row), weight, centre, centre);
                total += weight;
            }

            TensorPrimitives.Divide(centre, total, centre);
            if (random.NextDouble() < JitterChance)
            {
                float[] direction = random.Gaussians(1, dimensions).Values;
                double radius = bandwidth * Math.Pow(random.NextDouble(), 1.0 / dimensions);
                TensorPrimitives.MultiplyAdd(
                    direction, (float)(radius / Math.Max(1e-20, TensorPrimitives.Norm(direction))), centre, centre);
            }
        }

        return candidates;
    }

    /// <summary>Where the other density is farthest from this one. Its kernel is scaled to the same integral.</summary>
    public Peak Largest(WeightedPoints other, double otherBandwidth)
    {
        double scale = Math.Pow(bandwidth / otherBandwidth, candidates.Columns);
        double[] density = other.Density(candidates, otherBandwidth);
        int worst = Enumerable.Range(0, candidates.Rows).MaxBy(c => Math.Abs((scale * density[c]) - _density[c]));
        return new Peak(candidates.Row(worst).ToArray(), _density[worst], scale * density[worst]);
    }

    /// <summary>
    /// The bandwidth, from this one to ten times it, at which a coreset errs least. Never worse than this one.
    /// </summary>
    public double BestBandwidth(WeightedPoints coreset)
    {
        double Error(double candidate) => Largest(coreset, candidate).Size;
        double ratio = (Math.Sqrt(5) - 1) / 2, low = bandwidth, high = 10 * bandwidth;
        for (int step = 0; step < GoldenSteps; step++)
        {
            double left = high - (ratio * (high - low)), right = low + (ratio * (high - low));
            (low, high) = Error(left) <= Error(right) ? (low, right) : (left, high);
        }

        return Error((low + high) / 2) < Error(bandwidth) ? (low + high) / 2 : bandwidth;
    }

    /// <summary>A place, and the two densities there.</summary>
    public sealed record Peak(float[] At, double Density, double OtherDensity)
    {
        public double Size => Math.Abs(OtherDensity - Density);
    }
}
