using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Panes;

namespace Driftd.Streaming.Judging.Charts;

/// <summary>A category's share of the reference and of a window.</summary>
internal readonly record struct CategoryShare(string Label, double Before, double After)
{
    private const int Most = 7;


    // A rarer value could be a single event's.
    private const int LeastCount = 3;

    /// <summary>The values that are commonest or moved most, and then all others as one.</summary>
    public static CategoryShare[] Leading(Field field, FieldSummary before, FieldSummary after)
    {
        (double beforeTotal, double afterTotal) = (Math.Max(1, before.Counts.Sum()), Math.Max(1, after.Counts.Sum()));
        Dictionary<long, long> uncoded = before.NewValues.Items().ToDictionary(item => item.Key, item => item.Count);
        IEnumerable<(string Label, long Before, long After)> counts = field
            .Categories.Select((label, code) => (label, before.Counts[code], after.Counts[code]))
            .Concat(
                after.NewValues.Items().Select(item => (item.Label, uncoded.GetValueOrDefault(item.Key), item.Count))
            );
        CategoryShare[] leading =
        [
            .. counts
                .Where(value => value.Before + value.After >= LeastCount)
                .Select(value => new CategoryShare(
                    value.Label,
                    value.Before / beforeTotal,
                    value.After / afterTotal
                ))
                .OrderByDescending(share => share.Before + (3 * Math.Abs(share.After - share.Before)))
                .Take(Most)
                .OrderByDescending(share => share.Before),
        ];
        var rest = new CategoryShare(
            "other",
            Math.Max(0, Math.Min(1, before.Counts.Sum()) - leading.Sum(share => share.Before)),
            Math.Max(0, Math.Min(1, after.Counts.Sum()) - leading.Sum(share => share.After))
        );
        return rest.Before + rest.After > 0.001 ? [.. leading, rest] : leading;
    }

}
