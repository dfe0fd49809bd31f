namespace Driftd.Core.Resampling;

/// <summary>
/// Reduces a table of statistics, a row for each kernel and a column for each resample, to one p-value.
/// </summary>
internal static class KernelPooling
{
    /// <param name="scales">
    /// What each kernel's statistics are divided by; it must not depend on the resample. Kernels with 0 are dropped.
    /// </param>
    /// <param name="rows">The size of the smaller sample, which sets how sharp the soft maximum is.</param>
    public static double PValue(IReadOnlyList<double[]> table, Pooling pooling, IReadOnlyList<double> scales, int rows)
    {
        if (pooling == Pooling.Aggregate)
        {
            return PValues.Aggregate(table);
        }

        int[] kernels = [.. Enumerable.Range(0, table.Count).Where(k => scales[k] > 0)];
        if (kernels.Length == 0)
        {
            return 1;
        }

        double sharpness = Math.Max(rows, Math.Log(kernels.Length));
        var pooled = new double[table[0].Length];
        for (int b = 0; b < pooled.Length; b++)
        {
            double max = kernels.Max(k => table[k][b] / scales[k]);
            pooled[b] = pooling switch
            {
                Pooling.Max => max,
                Pooling.Mean => kernels.Average(k => table[k][b] / scales[k]),
                _ => max + (Math.Log(
                    kernels.Average(k => Math.Exp(sharpness * ((table[k][b] / scales[k]) - max)))) / sharpness),
            };
        }

        return PValues.Of(pooled);
    }
}
