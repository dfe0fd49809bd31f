using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Summaries.Windows;

/// <summary>Deals rows into panes a run at a time, since a pane takes many rows faster than one.</summary>
internal static class PaneRuns
{
    /// <summary>
    /// Adds a row to a pane, with those after it that belong there too, or rejects it; returns how many that was.
    /// </summary>
    /// <param name="clockOf">Gives the clock of a row's partition, or null if the run must end before that row.</param>
    /// <param name="earliest">A row of an earlier pane goes into this one.</param>
    /// <param name="firstRow">Numbers the rows anew from here.</param>
    /// <param name="others">The clocks of all partitions that fill these panes, if that is more than one.</param>
    public static int AddRun(
        this OpenPanes open,
        EventBatch batch,
        int first,
        TimeRules rules,
        long now,
        Func<EventPlace, PartitionClock?> clockOf,
        long? earliest = null,
        long? firstRow = null,
        Watermark? others = null)
    {
        RowBuffer rows = batch.Rows;
        PartitionClock? clock = clockOf(batch.Place(batch.EventOf(first)))!;
        long time = rows.Times[first];
        long index = time == TimeText.None ? 0 : Math.Max(open.IndexOf(time), earliest ?? long.MinValue);
        if (open.Admit(rules, clock, others, new Arrival(time, index, 1), now) is { } rejection)
        {
            batch.Rejections.Add((batch.EventOf(first), rejection));
            return 1;
        }

        (long start, long end, int next) = (open.StartOf(index), open.StartOf(index + 1), first);
        do
        {
            rules.Observe(clock, rows.Times[next], now);
        }
        while (++next < rows.Count && rows.Times[next] >= start && rows.Times[next] < end
            && (clock = clockOf(batch.Place(batch.EventOf(next)))) is not null);

        for (int row = first; firstRow is not null && row < next; row++)
        {
            rows.Positions[row] = firstRow.Value + row - first;
        }

        open.At(index).Add(rows, first, next - first);
        return next - first;
    }
}
