using Driftd.Core.Numerics;

namespace Driftd.Core.Coresets;

/// <summary>
/// Coresets for kernel densities that come from sorting (Zheng, "Algorithms and Coresets for Large-Scale Kernel
/// Smoothing", chapters 2 and 4).
/// </summary>
internal static class Selection
{
    /// <summary>
    /// The points at the ranks (j − ½) n / size along the Z-order curve. On a line that is sort selection, whose
    /// density
    /// errs by at most 1 / size.
    /// </summary>
    public static WeightedPoints ByRank(WeightedPoints all, int size)
    {
        var curve = ZOrderCurve.Around(all.Points.Values);
        IEnumerable<int> rows = Enumerable.Range(0, all.Count);
        var kept = new List<int>(size);
        double step = all.TotalWeight / size, passed = 0;
        foreach (int row in all.Points.Columns == 1 ? rows.OrderBy(i => all.Points[i, 0])
            : rows.OrderBy(i => curve.Key(all.Points.Row(i))))
        {
            for (passed += all.Weights[row]; (kept.Count + 0.5) * step <= passed;)
            {
                kept.Add(row);
            }
        }

        return new WeightedPoints(all.Points.SelectRows([.. kept]), [.. kept.Select(_ => (float)step)]);
    }

    /// <summary>
    /// Grouping selection on a line: each run no longer than εσ becomes its mean, and the density errs by at most ε.
    /// </summary>
    public static WeightedPoints Grouped(WeightedPoints line, double runLength)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(line.Points.Columns, 1);
        var runs = new List<(double Start, double Sum, double Weight)>();
        foreach ((float value, float weight) in line.Points.Values.Zip(line.Weights).OrderBy(point => point.First))
        {
            if (runs.Count == 0 || value > runs[^1].Start + runLength)
            {
                runs.Add((value, 0, 0));
            }

            runs[^1] = (runs[^1].Start, runs[^1].Sum + ((double)weight * value), runs[^1].Weight + weight);
        }

        return new WeightedPoints(Matrix.Create(runs.Count, 1, (i, _) => runs[i].Sum / runs[i].Weight),
            [.. runs.Select(run => (float)run.Weight)]);
    }

    /// <summary>
    /// An (ε, τ)-net: wherever the density is ε or more, some point of the net has a kernel value of τ or more. Any
    /// coreset that errs by at most ε − τ is one. Its error is searched for, so the promise is as good as that search.
    /// </summary>
    public static Matrix Net(WeightedPoints all, double bandwidth, double epsilon, double tau, SeededRandom random)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(tau, epsilon);
        var search = new DensityGap(all, bandwidth, DensityGap.Candidates(all, bandwidth, random));
        for (int size = 16; size < all.Count; size *= 2)
        {
            WeightedPoints net = ByRank(all, size);
            if (search.Largest(net, bandwidth).Size <= epsilon - tau)
            {
                return net.Points;
            }
        }

        return all.Points;
    }
}
