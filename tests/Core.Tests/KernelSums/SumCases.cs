using Driftd.Core.KernelSums;
using Driftd.Core.Numerics;

namespace Driftd.Core.Tests.KernelSums;

/// <summary>
/// Random problems with the awkward ones among them: one point, duplicates, constant columns, zero weights and far
/// queries.
/// </summary>
internal static class SumCases
{
    public static IEnumerable<(SumProblem Problem, Matrix Queries)> All(int count, int mostRows) =>
        Enumerable.Range(0, count).Select(seed => Draw(seed, mostRows));

    public static double[][] Plain(SumProblem problem, Matrix queries) =>
        [
            .. problem.Channels.Select(channel =>
                Enumerable
                    .Range(0, queries.Rows)
                    .Select(q =>
                        Enumerable
                            .Range(0, problem.Count)
                            .Sum(j => channel[j] * Value(problem.Kernel, queries, q, problem.Sources, j))
                    )
                    .ToArray()
            ),
        ];

    public static double Value(SmoothingKernel kernel, Matrix a, int i, Matrix b, int j)
    {
        double squares = 0, sizes = 0;
        for (int k = 0; k < a.Columns; k++)
        {
            double gap = ((double)a[i, k] - b[j, k]) / kernel.Bandwidth;
            (squares, sizes) = (squares + (gap * gap), sizes + Math.Abs(gap));
        }

        return kernel.Profile == KernelProfile.Epanechnikov
            ? Math.Max(0, 1 - squares)
            : Math.Exp(-Math.Min(40, kernel.Manhattan ? sizes : squares / 2));
    }

    /// <summary>What single precision may add. At the edge of a compact kernel it is absolute.</summary>
    public static double Rounding(SmoothingKernel kernel, double sum) =>
        (1e-4 * sum) + (kernel.Profile == KernelProfile.Epanechnikov ? 1e-4 : 0);

    private static (SumProblem, Matrix) Draw(int seed, int mostRows)
    {
        var random = new SeededRandom(seed);
        int rows = seed % 7 == 0 ? 1 : random.Next(2, mostRows), dimensions = random.Next(1, 7);
        Matrix points = PointClouds.Clusters(rows, dimensions, 4, 0.3, random);
        points = (seed % 5) switch
        {
            0 => points.SelectRows([.. Enumerable.Range(0, rows).Select(i => i % 5)]),
            1 => Matrix.Create(rows, dimensions, (i, j) => j % 2 == 0 ? 3 : points[i, j]),
            _ => points,
        };
        float[] weights =
            seed % 4 == 0
                ? [.. Enumerable.Range(0, rows).Select(i => (float)((i + 1) % 3 * (0.5 + random.NextDouble())))]
                : null;
        Matrix values = seed % 2 == 0 ? Matrix.Create(rows, 2, (_, _) => (2 * random.NextDouble()) - 1) : null;
        var kernel = new SmoothingKernel((KernelProfile)(seed % 3), Math.Exp((4 * random.NextDouble()) - 2.5));
        Matrix queries = Matrix.Create(random.Next(1, 200), dimensions, (i, j) =>
            points[i % rows, j] + ((i % 10 == 9 ? 3 : 0.1) * random.NextGaussian())
        );
        return (SumProblem.Of(points, kernel, values, weights), seed % 11 == 3 ? points : queries);
    }
}
