using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums;

/// <summary>
/// −log of the mean kernel value at a point: 0 on top of all the sources, and growing without bound away from them.
/// </summary>
internal sealed class Rarity(SumProblem problem, SumEngine engine, Tolerance tolerance, long seed)
{
    // Below e^-20 a sum nears the kernels' floor, or is zero, and the nearest source says more.
    private const double Faint = 20;

    private readonly IKernelSum _sum = engine.Build(problem, tolerance, seed);
    private readonly DirectSum _direct = new(problem);
    private readonly double _total = problem.TotalWeight;

    public double[] Of(Matrix points)
    {
        double[][] sums = _sum.Sum(points);
        int[] Below(double sum) => [.. Enumerable.Range(0, points.Rows).Where(i => sums[0][i] < sum)];

        // An engine cannot rank the points under its floor, and those are the rare ones.
        _direct.Redo(points, Below(tolerance.Floor * _total), sums);
        double[] scores = Array.ConvertAll(sums[0], sum => Math.Log(_total / sum));
        int[] far = Below(Math.Exp(-Faint));
        float[] gaps = _direct.NearestGaps(points.SelectRows(far));
        double slope = problem.Kernel.Rate * (problem.Kernel.Profile == KernelProfile.Epanechnikov ? Faint : 1);
        for (int i = 0; i < far.Length; i++)
        {
            scores[far[i]] = Math.Log(_total) + Math.Max(Faint, slope * gaps[i]);
        }

        return scores;
    }
}
