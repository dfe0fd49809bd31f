using Driftd.Core.Numerics;
using Driftd.Core.TwoSample.Witnesses;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.TwoSample;

/// <summary>Reads from a witness which rows and which fields drifted.</summary>
internal static class WitnessEvidence
{
    public const string More = "more events like this one";
    public const string Fewer = "fewer events like this one";

    private const int RowsShown = 3;
    private const int RowsRanked = 10_000;
    private const int RowsForFields = 256;
    private const int MostFieldsRanked = 256;

    // A field is named if it matters at least this much, beside the one that matters most.
    private const double LeastShare = 0.25;

    /// <summary>
    /// The window's rows with the highest values, highest first, and the reference's row with the lowest.
    /// </summary>
    public static Exhibit[] Exhibits(Witness witness, Sample reference, Sample window, SeededRandom random)
    {
        IEnumerable<int> Ascending(Sample sample)
        {
            int[] rows = random.Choose(sample.Count, RowsRanked);
            Array.Sort(witness(sample.Points.SelectRows(rows)), rows);
            return rows;
        }

        return [.. Ascending(window).Reverse().Take(RowsShown).Select(row => new Exhibit(More, window, row)),
            new Exhibit(Fewer, reference, Ascending(reference).First())];
    }

    /// <summary>
    /// Ranks the fields by how much of the witness's gap is lost when each is shuffled across both sides.
    /// </summary>
    public static int[] Fields(Witness witness, Sample reference, Sample window, SeededRandom random)
    {
        IReadOnlyList<FieldEncoding> fields = window.Encoder.Fields;
        if (fields.Count > MostFieldsRanked)
        {
            return [];
        }

        int half = Math.Min(RowsForFields, Math.Min(reference.Count, window.Count));
        Matrix pooled = Matrix.Stack(reference.Points.Draw(half, random), window.Points.Draw(half, random));
        int[] donors = random.Permutation(pooled.Rows);
        double Gap(Matrix points) => witness(points).Select((value, i) => i < half ? -(double)value : value).Sum();
        double whole = Gap(pooled);
        double[] losses = [.. fields.Select(field =>
        {
            Matrix shuffled = pooled.Slice(0, pooled.Rows);
            for (int i = 0; i < pooled.Rows; i++)
            {
                pooled.Row(donors[i])[field.Start..field.End].CopyTo(shuffled.Row(i)[field.Start..]);
            }

            return whole - Gap(shuffled);
        })];
        return [.. Enumerable.Range(0, fields.Count).Where(f => losses[f] > LeastShare * Math.Max(0, losses.Max()))
            .OrderByDescending(f => losses[f])];
    }
}
