using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Summaries.Windows;

/// <summary>Panes of event time, closed by the watermark.</summary>
/// <param name="dropped">Receives the number of events that turn out, after their batch, to belong to no window.</param>
internal sealed class TimeWindower(PanePlan plan, WindowSpec window, IEventSource source, Action<Rejection, long> dropped) : IWindower
{
    private readonly Timeline _timeline = new(plan, window, source.IsLive, dropped);

    private OpenPanes Open => _timeline.Open;

    private Watermark Watermark => _timeline.Watermark;

    /// <summary>Whether times are our own stamps, which can be trusted and which pass even without events.</summary>
    private bool ByOwnClock => plan.Schema.Clock is null && !Watermark.IsPartitioned;

    public void Add(EventBatch batch, long now, List<Pane> closed)
    {
        // A backlog that ends with this batch still counts while the batch is dealt out.
        if (batch.Backlog is { } backlog)
        {
            Watermark.Assign(backlog.ToDictionary(partition => partition.Key, partition => partition.Value || Watermark[partition.Key].HasBacklog));
        }

        Watermark.Tick(now, delivering: batch.Count > 0 || _timeline.Ahead.Count > 0);
        for (int row = 0; row < batch.Rows.Count;)
        {
            row += AddRun(batch, row, now, closed);
        }

        if (batch.Backlog is not null)
        {
            Watermark.Assign(batch.Backlog);
        }

        _timeline.CloseDue(ByOwnClock && source.IsLive && batch.Count == 0 ? now : Watermark.Time, closed);
        _timeline.Align();
        source.HoldBack(_timeline.Ahead);
    }

    public void Finish(List<Pane> closed) => _timeline.Finish(closed);

    public void Write(BinaryWriter writer) => _timeline.Write(writer);

    public void Read(BinaryReader reader) => _timeline.Read(reader);

    /// <summary>Adds the rows from <paramref name="first"/> on that share a partition and a pane; returns how many.</summary>
    private int AddRun(EventBatch batch, int first, long now, List<Pane> closed)
    {
        (RowBuffer rows, TimeRules rules) = (batch.Rows, _timeline.Rules);
        int partition = batch.Place(batch.EventOf(first)).Partition;
        PartitionClock clock = Watermark[partition];
        long time = rows.Times[first], index = time == TimeText.None ? 0 : Open.IndexOf(time);
        if (ByOwnClock && index < Open.Next && time != TimeText.None)
        {
            index = Open.Next.Value;
        }

        if (rules.Objection(Open, clock, time, index, now) is { } rejection)
        {
            batch.Rejections.Add((batch.EventOf(first), rejection));
            return 1;
        }

        // A run also ends where an older pane falls due, so that what is late does not depend on the size of batches.
        (long start, long end) = (Open.StartOf(index), Open.StartOf(index + 1));
        long due = Open.StartOf(Open.IndexOf(Math.Max(time, clock.Time) - rules.Lateness) + 1) + rules.Lateness;
        int next = first;
        do
        {
            clock.Observe(rows.Times[next], rules.LongestStep);
        }
        while (++next < rows.Count && rows.Times[next] >= start && rows.Times[next] < Math.Min(end, due) && batch.Place(batch.EventOf(next)).Partition == partition);

        Open.At(index).Add(rows, first, next - first);
        if (Open.Next is not { } oldest || clock.Time >= Open.StartOf(oldest + 1) + rules.Lateness)
        {
            _timeline.CloseDue(Watermark.Time, closed);
        }

        return next - first;
    }
}
