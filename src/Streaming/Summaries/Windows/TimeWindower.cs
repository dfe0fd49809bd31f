using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Summaries.Windows;

/// <summary>Panes of event time, closed by the watermark.</summary>
/// <param name="dropped">
/// Receives the number of events that turn out, after their batch, to belong to no window.
/// </param>
internal sealed class TimeWindower(
    PanePlan plan,
    WindowSpec window,
    IEventSource source,
    Action<Rejection, long> dropped
) : IWindower
{
    private readonly Timeline _timeline = new(plan, window, source.IsLive, dropped);

    /// <summary>The clock of all partitions together, where the source keeps them in step.</summary>
    private readonly PartitionClock _stream = new();

    private OpenPanes Open => _timeline.Open;

    private Watermark Watermark => _timeline.Watermark;

    /// <summary>Whether times are our own stamps, which can be trusted and which pass even without events.</summary>
    private bool ByOwnClock => plan.Schema.Clock is null && !Watermark.IsPartitioned;

    public void Add(EventBatch batch, long now, List<Pane> closed)
    {
        // A backlog that ends with this batch still counts while the batch is dealt out.
        if (batch.Backlog is { } backlog)
        {
            Watermark.Assign(
                backlog.ToDictionary(
                    partition => partition.Key,
                    partition => partition.Value || Watermark[partition.Key].HasBacklog
                )
            );
        }

        Watermark.Tick(now, delivering: batch.Count > 0 || _timeline.Ahead.Count > 0);
        bool inStep = batch.IsOrderedBy(plan.Schema.Clock?.Name);
        Func<EventPlace, PartitionClock> clockOf = place => Watermark[place.Partition];
        for (int row = 0; row < batch.Rows.Count;)
        {
            FollowOwnClock(batch.Rows.Times[row], closed);
            (int reopenings, int rejections) = (Open.Reopenings, batch.Rejections.Count);
            long? earliest = ByOwnClock ? Open.Next : null;
            int end = row + Open.AddRun(batch, row, _timeline.Rules, now, clockOf, earliest, others: Watermark);
            if (Open.Reopenings != reopenings)
            {
                _stream.TurnBack(batch.Rows.Times[row]);
            }

            for (; inStep && row < end && batch.Rejections.Count == rejections; row++)
            {
                _timeline.Rules.Observe(_stream, batch.Turn(batch.EventOf(row)), now);
            }

            row = end;

            // Panes close after each run, so that what is late does not depend on the size of batches.
            int last = batch.EventOf(row - 1);
            long reached = Math.Max(clockOf(batch.Place(last)).Time, inStep ? batch.Turn(last) : TimeText.None);
            if (Open.Next is not { } oldest || reached >= Open.StartOf(oldest + 1) + _timeline.Rules.Lateness)
            {
                KeepInStep(batch, last, inStep);
                _timeline.CloseDue(Watermark.Time, closed);
            }
        }

        KeepInStep(batch, batch.Count - 1, inStep && batch.Count > 0);

        if (batch.Backlog is not null)
        {
            Watermark.Assign(batch.Backlog);
        }

        _timeline.CloseDue(ByOwnClock && source.IsLive && batch.Count == 0 ? now : Watermark.Time, closed);
        _timeline.Align();
        source.HoldBack(_timeline.Ahead);
    }

    public bool IsCatchingUp(bool sourceIs) => _timeline.IsCatchingUp(sourceIs);

    public void Finish(List<Pane> closed) => _timeline.Finish(closed);

    public void Write(BinaryWriter writer) => _timeline.Write(writer);

    public void Read(BinaryReader reader) => _timeline.Read(reader);

    /// <summary>
    /// When the machine's clock is set back, the open panes end and the windows go on from the new time.
    /// </summary>
    private void FollowOwnClock(long stamp, List<Pane> closed)
    {
        if (ByOwnClock && source.IsLive && Open.Next is { } next && stamp != TimeText.None
            && stamp < Open.StartOf(next) - _timeline.Rules.LongestStep)
        {
            _timeline.Finish(closed);
            Open.TurnBack(Watermark[0], Watermark, new Arrival(stamp, Open.IndexOf(stamp), 0));
        }
    }

    /// <summary>
    /// A partition whose next event waits its turn has come as far as the others, however long it has been silent.
    /// </summary>
    private void KeepInStep(EventBatch batch, int index, bool inStep)
    {
        if (!inStep)
        {
            return;
        }

        // A leap still needs its witnesses.
        long turn = Math.Min(batch.Turn(index), _stream.Time);
        foreach ((int partition, PartitionHead head) in batch.Heads)
        {
            if (index < head.Until)
            {
                PartitionClock clock = Watermark[partition];
                (clock.Time, clock.Quiet) = (Math.Max(clock.Time, turn), 0);
            }
        }
    }
}
