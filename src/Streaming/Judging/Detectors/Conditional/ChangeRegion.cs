using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.Conditional;

/// <summary>
/// A box of inputs in which an outcome has moved. It describes a change that was found; it is no test.
/// </summary>
/// <param name="Rows">The pooled rows inside it.</param>
/// <param name="Strength">The move there in standard errors.</param>
/// <param name="Bounds">Its sides: a field, and words for its range.</param>
internal sealed record ChangeRegion(int[] Rows, double Strength, IReadOnlyList<(int Field, string Words)> Bounds)
{
    private const int Cuts = 12, MostBounds = 2;

    // A strong change that is nearly everywhere should not be narrowed for a small gain.
    private const double RelativeGain = 1.1;

    /// <summary>
    /// Narrows the whole space by one field at a time, for as long as the move gets clearly stronger.
    /// </summary>
    /// <param name="valueOf">A pooled row's value of a field, in the field's own units.</param>
    public static ChangeRegion Find(
        Schema schema, int target, Func<int, int, double> valueOf, double[] contrasts, double[] outcomes)
    {
        int[] all = [.. Enumerable.Range(0, contrasts.Length).Where(row => contrasts[row] != 0)];
        double variance =
            1e-30 + (all.Sum(row => Math.Pow(contrasts[row] * outcomes[row], 2)) / (1e-30
                + all.Sum(row => contrasts[row] * contrasts[row])));
        (double Sum, double Information) Totals(IEnumerable<int> rows) =>
            (rows.Sum(row => contrasts[row] * outcomes[row]), rows.Sum(row => contrasts[row] * contrasts[row]));
        double StrengthOf((double Sum, double Information) totals) =>
            Math.Abs(totals.Sum) / Math.Sqrt(variance * (totals.Information + 1));

        // What a bound must add to the squared strength: about what the best of this many boxes reaches by chance.
        double gain = 2 * Math.Log(schema.Fields.Count * Cuts * Cuts / 2.0);
        var region = new ChangeRegion(all, StrengthOf(Totals(all)), []);
        for (int depth = 0; depth < MostBounds; depth++)
        {
            ChangeRegion best = region;
            foreach (int field in Enumerable.Range(0, schema.Fields.Count).Where(f =>
                f != target && schema.Fields[f].Length == 1).Except(region.Bounds.Select(bound => bound.Field)))
            {
                Field about = schema.Fields[field];
                int[][] bins = Bins(about, [.. region.Rows.Where(row => !double.IsNaN(valueOf(row, field)))], row =>
                    valueOf(row, field));
                (double Sum, double Information)[] totals = [.. bins.Select(Totals)];
                foreach (Range run in Runs(bins.Length, about.IsCategorical))
                {
                    if (
                        StrengthOf((totals[run].Sum(bin => bin.Sum), totals[run].Sum(bin => bin.Information)))
                            is var strength
                        && strength > best.Strength
                    )
                    {
                        int[] rows = [.. bins[run].SelectMany(bin => bin)];
                        string words = Describe(about, valueOf(rows[0], field), valueOf(rows[^1], field),
                            run.Start.Value == 0, run.End.Value == bins.Length);
                        best = new ChangeRegion(rows, strength, [.. region.Bounds, (field, words)]);
                    }
                }
            }

            if (best.Strength * best.Strength <= Math.Max(
                gain + (region.Strength * region.Strength), RelativeGain * region.Strength * region.Strength))
            {
                break;
            }

            region = best;
        }

        return region;
    }

    /// <summary>The rows of each category, or of each quantile range in order.</summary>
    private static int[][] Bins(Field field, int[] rows, Func<int, double> value)
    {
        int[] sorted = [.. rows.OrderBy(value)];
        double[] cuts = [.. Enumerable.Range(1, rows.Length == 0 ? 0 : Cuts - 1)
            .Select(k => value(sorted[k * sorted.Length / Cuts]))];
        return [.. sorted.GroupBy(row => field.IsCategorical ? Math.Min(value(row), field.Categories.Count)
            : cuts.Count(cut => cut <= value(row))).Select(bin => bin.ToArray())];
    }

    private static IEnumerable<Range> Runs(int bins, bool single) =>
        from first in Enumerable.Range(0, bins)
        from length in Enumerable.Range(1, single ? 1 : bins - first)
        where length < bins
        select first..(first + length);

    private static string Describe(Field field, double low, double high, bool lowest, bool highest)
    {
        string name = field.Kind == FieldKind.Text ? $"the length of {field.Name}" : field.Name;
        return field.Redacted ? $"{name} takes certain values"
            : field.IsCategorical
            ? (low < field.Categories.Count ? $"{name} is '{field.Categories[(int)low]}'" : $"{name} has a rare value")
            : low == high ? $"{name} is {Figures.Number(low)}"
            : lowest ? $"{name} is at most {Figures.Number(high)}"
            : highest ? $"{name} is at least {Figures.Number(low)}"
            : $"{name} is from {Figures.Number(low)} to {Figures.Number(high)}";
    }
}
