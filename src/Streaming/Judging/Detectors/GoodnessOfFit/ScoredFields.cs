using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.GoodnessOfFit;

/// <summary>One number of a field, with its values in the reference in rising order.</summary>
/// <param name="Slot">Its place in a decoded row.</param>
internal sealed record ScoredNumber(int Field, int Slot, double[] Sorted);

/// <summary>The parts of an event that vary smoothly enough to have a density, and so a score.</summary>
internal sealed class ScoredFields
{
    private const int FewestValues = 10;
    private const double LargestTie = 1 / 3.0;
    private const int MostNamed = 8;

    public ScoredFields(Sample reference)
    {
        var leftOut = new List<int>();
        for (int f = 0; f < reference.Schema.Fields.Count; f++)
        {
            Field field = reference.Schema.Fields[f];
            int before = Numbers.Count + Embeddings.Count;
            if (Encoder.IsScalar(field))
            {
                Numbers.AddRange(Enumerable.Range(reference.Schema.Slot(f), field.Length)
                    .Select(slot => new ScoredNumber(f, slot, SortedValues(reference, slot)))
                    .Where(number => IsSmooth(number.Sorted, reference.Count)));
            }
            else if (!field.IsCategorical && Enumerable.Range(reference.Schema.Slot(f), field.Length)
                .Any(slot => IsSmooth(SortedValues(reference, slot), reference.Count)))
            {
                Embeddings.Add(f);
            }

            if (Numbers.Count + Embeddings.Count == before)
            {
                leftOut.Add(f);
            }
        }

        if (Numbers.Count + Embeddings.Count == 0)
        {
            throw new CannotRunException(
                "needs a field of continuous numbers; categories, and numbers that are often tied or missing, have no score"
            );
        }

        Notes =
            leftOut.Count == 0
                ? []
                :
                [
                    $"takes only numbers that vary freely, and leaves these to the other detectors: {FieldNames.Of(reference.Schema, leftOut, MostNamed)}",
                ];
    }

    public List<ScoredNumber> Numbers { get; } = [];

    /// <summary>The vector fields that are scaled as a whole.</summary>
    public List<int> Embeddings { get; } = [];

    /// <summary>Tells the user what was left out.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <summary>The finite values at one place of the rows, in the order they came.</summary>
    public static double[] Present(Sample sample, int slot) =>
        [.. Enumerable.Range(0, sample.Count).Select(i => sample.Row(i)[slot]).Where(double.IsFinite)];

    private static double[] SortedValues(Sample sample, int slot)
    {
        double[] values = Present(sample, slot);
        Array.Sort(values);
        return values;
    }

    /// <summary>Missing values count as a tie, since they all stand at the median.</summary>
    private static bool IsSmooth(double[] sorted, int rows)
    {
        int distinct = 0, longest = 0;
        for (int i = 0, run = 0; i < sorted.Length; i++)
        {
            run = i > 0 && sorted[i] == sorted[i - 1] ? run + 1 : 1;
            distinct += run == 1 ? 1 : 0;
            longest = Math.Max(longest, run);
        }

        return distinct >= FewestValues && longest + rows - sorted.Length <= LargestTie * rows;
    }
}
