using Driftd.Core.Numerics;

namespace Driftd.Core.Resampling;

/// <summary>
/// P-values from resampled statistics. Entry 0 of each row is the observed statistic, and large is extreme.
/// </summary>
internal static class PValues
{
    // Statistics that are equal but for rounding must count as ties, or discrete data would break the level.
    private const double TieTolerance = 1e-5;

    /// <summary>(1 + the resamples at least as large as the observed value) / (B + 1); never 0.</summary>
    public static double Of(ReadOnlySpan<double> statistics)
    {
        double threshold = statistics[0] - (TieTolerance * Math.Abs(statistics[0]));
        int atLeast = 0;
        foreach (double statistic in statistics)
        {
            atLeast += statistic < threshold ? 0 : 1;
        }

        return (double)atLeast / statistics.Length;
    }

    /// <summary>
    /// One p-value for several kernels that share their resamples: how extreme the smallest of their p-values is.
    /// Ties, which limit plain ranks to about kernels / (B + 1), are broken by the largest standardised statistic.
    /// </summary>
    public static double Aggregate(IReadOnlyList<double[]> table)
    {
        int columns = table[0].Length;
        int[] rank = [.. Enumerable.Repeat(columns, columns)];
        double[] standardised = [.. Enumerable.Repeat(double.MinValue, columns)];
        foreach (double[] row in table)
        {
            double[] sorted = [.. row];
            Array.Sort(sorted);
            double mean = row.Average(), deviation = Math.Sqrt(row.Average(t => (t - mean) * (t - mean)));
            for (int b = 0; b < columns; b++)
            {
                rank[b] = Math.Min(
                    rank[b],
                    columns - Sorted.CountBelow(sorted, row[b] - (TieTolerance * Math.Abs(row[b])))
                );
                standardised[b] = Math.Max(standardised[b], deviation > 0 ? (row[b] - mean) / deviation : 0);
            }
        }

        double threshold = standardised[0] - (TieTolerance * Math.Abs(standardised[0]));
        return (double)Enumerable.Range(0, columns)
            .Count(b => rank[b] < rank[0] || (rank[b] == rank[0] && standardised[b] >= threshold)) / columns;
    }

    /// <summary>Holm's correction: adjusted p-values that bound the chance of any false rejection.</summary>
    public static double[] Holm(IReadOnlyList<double> pValues)
    {
        var adjusted = new double[pValues.Count];
        double running = 0;
        int remaining = pValues.Count;
        foreach (int i in Enumerable.Range(0, pValues.Count).OrderBy(i => pValues[i]))
        {
            adjusted[i] = running = Math.Min(1, Math.Max(running, remaining-- * pValues[i]));
        }

        return adjusted;
    }
}
