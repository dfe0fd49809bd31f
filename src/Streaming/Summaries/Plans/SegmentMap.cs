using Driftd.Core.Numerics;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Summaries.Plans;

/// <summary>
/// The segments that are judged on their own: the commonest among the first events, then one for all the rest.
/// </summary>
/// <param name="Fields">The numbers of the fields to segment by.</param>
/// <param name="Slots">Their places in a decoded row.</param>
/// <param name="Keys">A hash of the values of each segment but the last.</param>
internal sealed record SegmentMap(int[] Fields, int[] Slots, long[] Keys, string[] Names)
{
    public static SegmentMap Plan(Sample first, IReadOnlyList<string> by, int most)
    {
        Schema schema = first.Schema;
        int[] fields = [.. by.Select(name => schema.Find(name, "by"))];
        var map = new SegmentMap(fields, [.. fields.Select(schema.Slot)], [], []);
        if (fields.Length == 0)
        {
            return map;
        }

        IGrouping<long, int>[] commonest =
        [
            .. Enumerable
                .Range(0, first.Count)
                .GroupBy(row => map.KeyOf(first.Row(row)))
                .OrderByDescending(rows => rows.Count())
                .Take(most),
        ];
        string Name(int row, int rank) =>
            string.Join(
                ", ",
                fields.Select(field =>
                    $"{schema.Fields[field].Name}={(schema.Fields[field].Redacted ? $"#{rank + 1}" : Label(schema.Fields[field], first.Value(row, field)))}"
                )
            );
        return map with
        {
            Keys = [.. commonest.Select(rows => rows.Key)],
            Names = [.. commonest.Select((rows, rank) => Name(rows.First(), rank)), "all other segments"],
        };
    }

    /// <summary>The same segments, named by their rank if the schema redacts a field that the plan did not.</summary>
    public SegmentMap Under(Schema schema) =>
        !Fields.Any(field => schema.Redaction.Plain.Contains(schema.Fields[field].Name))
            ? this
            : this with
            {
                Names =
                [
                    .. Keys.Select(
                        (_, rank) =>
                            string.Join(", ", Fields.Select(field => $"{schema.Fields[field].Name}=#{rank + 1}"))
                    ),
                    Names[^1],
                ],
            };

    public int Of(ReadOnlySpan<double> row) =>
        Keys.AsSpan().IndexOf(KeyOf(row)) is >= 0 and int segment ? segment : Keys.Length;

    private static string Label(Field field, double code) =>
        double.IsNaN(code) ? "(missing)"
        : code < field.Categories.Count ? field.Categories[(int)code]
        : "(other)";

    private long KeyOf(ReadOnlySpan<double> row)
    {
        ulong key = 0;
        foreach (int slot in Slots)
        {
            key = SeededRandom.Mix(key + (double.IsNaN(row[slot]) ? 1 : (ulong)row[slot] + 2));
        }

        return (long)key;
    }
}
