using Driftd.Core.KernelSums;
using Driftd.Core.Numerics;

namespace Driftd.Core.Coresets;

/// <summary>Points that each stand for some number of events.</summary>
internal sealed record WeightedPoints(Matrix Points, float[] Weights)
{
    public int Count => Points.Rows;

    public double TotalWeight => Weights.Sum(weight => (double)weight);

    public static WeightedPoints Even(Matrix points) => new(points, [.. Enumerable.Repeat(1f, points.Rows)]);

    public WeightedPoints Column(int column) => this with { Points = Points.SelectColumns([column]) };

    /// <summary>The weighted mean of exp(−‖q − x‖² / 2σ²) at each query q.</summary>
    public double[] Density(Matrix queries, double bandwidth)
    {
        double total = TotalWeight;
        return Array.ConvertAll(
            new DirectSum(SumProblem.Of(Points, SmoothingKernel.Gaussian(bandwidth), weights: Weights)).Sum(queries)[0],
            sum => sum / total);
    }

    /// <summary>The inner product of two kernel mean embeddings.</summary>
    public double Dot(WeightedPoints other, double bandwidth) =>
        Density(other.Points, bandwidth).Zip(other.Weights, (density, weight) => density * weight).Sum()
        / other.TotalWeight;
}
