using Driftd.Core.Kernels;
using Driftd.Core.KernelSums;
using Driftd.Core.KernelSums.Skeletons;
using Driftd.Core.Numerics;

namespace Driftd.Core.Conditional;

/// <summary>
/// Kernel ridge regression: (K + λI)w = y, solved by GMRES, since ASKIT's matrix is not symmetric. The weights have
/// both signs, which only ASKIT and the direct sum allow; any other engine stands for the direct sum here.
/// </summary>
internal sealed class KernelRidge : IRegressor
{
    private const int MostSteps = 60, MostRows = 10_000;
    private const double SolverTolerance = 1e-3;

    private readonly Func<Matrix, float[][], double[][]> _sum;
    private readonly float[][] _weights;

    public KernelRidge(
        Matrix x, Matrix y, SmoothingKernel kernel, double penalty, SumEngine engine, Tolerance tolerance, long seed)
    {
        var problem = SumProblem.Of(x, kernel);
        _sum =
            engine.Guarantee == Guarantee.Estimated && engine.Build(problem, tolerance, seed) is SkeletonSum skeletons
                ? skeletons.Sum
                : (queries, channels) => new DirectSum(problem with { Channels = channels }).Sum(queries);
        double[] Times(double[] w) => [.. _sum(x, [Narrow(w)])[0].Select((sum, i) => sum + (penalty * w[i]))];
        _weights =
        [
            .. Enumerable
                .Range(0, y.Columns)
                .Select(c =>
                    Narrow(
                        Gmres.Solve(
                            Times,
                            [.. Enumerable.Range(0, y.Rows).Select(i => (double)y[i, c])],
                            SolverTolerance,
                            MostSteps
                        )
                    )
                ),
        ];
    }

    /// <summary>With half the median distance as the bandwidth, and a penalty of 1, on the first rows.</summary>
    public static KernelRidge Fit(Matrix x, Matrix y, SumEngine engine, Tolerance tolerance, SeededRandom random)
    {
        int rows = Math.Min(MostRows, x.Rows);
        return new KernelRidge(x.Slice(0, rows), y.Slice(0, rows), SmoothingKernel.Gaussian(
            DistanceQuantiles.Euclidean(x, random).Median / 2), 1, engine, tolerance, random.NextInt64());
    }

    public Matrix Predict(Matrix x)
    {
        double[][] sums = _sum(x, _weights);
        return Matrix.Create(x.Rows, sums.Length, (i, c) => sums[c][i]);
    }

    private static float[] Narrow(double[] values) => Array.ConvertAll(values, value => (float)value);
}
