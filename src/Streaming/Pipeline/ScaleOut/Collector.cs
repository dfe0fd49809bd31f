using Driftd.Streaming.Events;
using Driftd.Streaming.State;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;
using Driftd.Streaming.Summaries.Windows;

namespace Driftd.Streaming.Pipeline.ScaleOut;

/// <summary>
/// An evaluator's summarising stage: it merges parcels into closed panes. Panes are sums and cannot be taken apart, so
/// it takes a parcel only if that starts where the partition's last one ended. Each offset thus counts once.
/// </summary>
internal sealed class Collector
{
    private const long MillisecondsBetweenRequests = 5000;

    // Less than the lead at which a partition that is ahead is taken again.
    private const int PanesOfLead = 60;

    // A worker that has died must not keep pages back.
    private const long CatchUpMemory = 30_000;

    private readonly MonitorContext _context;
    private readonly Timeline _timeline;
    private readonly Attendance _attendance;
    private readonly Dictionary<int, (long Run, long When)> _asked = [];
    private Dictionary<int, long> _expected = [];
    private readonly Dictionary<int, long> _behindAt = [];
    private long _rows;
    private int _partitions;

    public Collector(MonitorContext context, PanePlan plan)
    {
        _context = context;
        _timeline = new Timeline(plan, context.Settings.Window, live: true, context.Reject);
        _attendance = new Attendance(_timeline.Watermark, context.Settings.Window);
    }

    /// <summary>The time that workers may read up to while they catch up, so that no parcel is dropped for being ahead.</summary>
    public long Horizon => _behindAt.Count > 0 && _timeline.Slowest is not TimeText.None and long slowest
        ? _timeline.Open.StartOf(_timeline.Open.IndexOf(slowest) + PanesOfLead)
        : long.MaxValue;

    /// <param name="parcelsAre">Whether the parcels that are being read are a backlog themselves.</param>
    public bool IsCatchingUp(bool parcelsAre) => _timeline.IsCatchingUp(parcelsAre || _behindAt.Count > 0);

    /// <summary>Takes or drops a parcel; returns the rewind to ask for, if its run has missed the offset that is needed next.</summary>
    public Rewind? Add(Parcel parcel, List<Pane> closed)
    {
        long now = _context.Now, expected = _expected.GetValueOrDefault(parcel.Partition, parcel.From);
        Meet(parcel);
        if (parcel.CatchingUp || (parcel.To > expected && _timeline.Ahead.Contains(parcel.Partition)))
        {
            _behindAt[parcel.Partition] = now;
        }
        else if (parcel.From == expected)
        {
            _behindAt.Remove(parcel.Partition);
        }

        if (_timeline.Ahead.Contains(parcel.Partition))
        {
            // It will be asked for again once the other partitions have come near.
            return null;
        }

        if (parcel.From != expected)
        {
            return parcel.To > expected && MayAsk(parcel, now) ? new Rewind(parcel.Partition, parcel.Run, expected) : null;
        }

        _expected[parcel.Partition] = parcel.To;
        Merge(parcel, now);
        _attendance.Hear(parcel, now);
        Close(closed);
        return null;
    }

    /// <summary>Lets wall time pass.</summary>
    public void Tick(List<Pane> closed)
    {
        _behindAt.Where(heard => _context.Now - heard.Value > CatchUpMemory).ToList().ForEach(old => _behindAt.Remove(old.Key));
        _attendance.Tick(_context.Now, othersWait: _timeline.Ahead.Count > 0);
        Close(closed);
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(_rows);
        writer.Write(_partitions);
        writer.WriteOffsets(_expected);
        _timeline.Write(writer);
    }

    public void Read(BinaryReader reader)
    {
        (_rows, _partitions, _expected) = (reader.ReadInt64(), reader.ReadInt32(), reader.ReadOffsets());
        _timeline.Read(reader);
    }

    /// <summary>Windows wait for every partition of the topic, also for one that no worker has spoken of yet.</summary>
    private void Meet(Parcel parcel)
    {
        if (parcel.Partitions > _partitions)
        {
            _partitions = parcel.Partitions;
            _timeline.Watermark.Assign(Enumerable.Range(0, _partitions).Union(_timeline.Watermark.Partitions).ToDictionary(partition => partition, _ => true));
        }
    }

    private bool MayAsk(Parcel parcel, long now)
    {
        if (_asked.TryGetValue(parcel.Partition, out (long Run, long When) last) && last.Run == parcel.Run && Math.Abs(now - last.When) < MillisecondsBetweenRequests)
        {
            return false;
        }

        _asked[parcel.Partition] = (parcel.Run, now);
        return true;
    }

    private void Merge(Parcel parcel, long now)
    {
        PartitionClock clock = _timeline.Watermark[parcel.Partition];
        clock.Time = Math.Max(clock.Time, parcel.Time);
        foreach (Pane pane in parcel.Panes)
        {
            long index = _timeline.Open.IndexOf(pane.Span.Start);
            if (_timeline.Rules.Objection(_timeline.Open, clock, pane.Span.Start, index, now) is { } rejection)
            {
                _context.Reject(rejection, pane.Count);
                continue;
            }

            Pane open = _timeline.Open.At(index);
            PaneSpan span = open.Span;
            pane.ShiftRows(_rows);
            open.Merge(pane);
            open.Span = span with { FirstRow = open.Span.FirstRow, LastRow = open.Span.LastRow };
        }

        _rows += parcel.Events;
        _context.Status.CountEvents(parcel.Events, 0);
    }

    private void Close(List<Pane> closed)
    {
        if (_partitions > 0)
        {
            _timeline.CloseDue(_timeline.Watermark.Time, closed);
            _timeline.Align();
        }
    }
}
