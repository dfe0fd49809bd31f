using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums;

/// <summary>Every query against every source: the oracle for the other engines, and the one to beat.</summary>
internal sealed class DirectSum(SumProblem problem) : IKernelSum
{
    public double[][] Sum(Matrix queries)
    {
        double[][] sums = problem.NewSums(queries.Rows);
        QueryTile.ForEach(queries, sums.Length, problem.Count * problem.PairCost, (tile, first) =>
        {
            tile.Add(problem, 0, problem.Count);
            tile.CopyTo(sums, first);
        });
        return sums;
    }

    public double Forecast(Matrix queries) =>
        (double)LaneMath.Pad(queries.Rows, QueryTile.Size) * problem.Count * problem.PairCost;

    /// <summary>Replaces the sums of the chosen queries by exact ones.</summary>
    public void Redo(Matrix queries, int[] chosen, double[][] sums)
    {
        double[][] exact = Sum(queries.SelectRows(chosen));
        for (int c = 0; c < sums.Length; c++)
        {
            for (int i = 0; i < chosen.Length; i++)
            {
                sums[c][chosen[i]] = exact[c][i];
            }
        }
    }

    /// <summary>The gap from each query to its nearest source.</summary>
    public float[] NearestGaps(Matrix queries)
    {
        float[] nearest = [.. Enumerable.Repeat(float.MaxValue, queries.Rows)];
        QueryTile.ForEach(queries, 0, problem.Count * problem.PairCost, (tile, first) =>
        {
            Span<float> least = nearest.AsSpan(first, tile.Count);
            for (int start = 0; start < problem.Count; start += QueryTile.Size)
            {
                int count = Math.Min(QueryTile.Size, problem.Count - start);
                tile.Measure(problem.Sources, start, count, problem.Kernel.Manhattan);
                for (int i = 0; i < count; i++)
                {
                    TensorPrimitives.Min(least, tile.Gaps(i)[..tile.Count], least);
                }
            }
        });
        return nearest;
    }
}
