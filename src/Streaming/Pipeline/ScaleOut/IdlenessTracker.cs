using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Windows;

namespace Driftd.Streaming.Pipeline.ScaleOut;

/// <summary>
/// Tells a watermark which partitions are idle. Silence could be a dead worker, so a partition is idle only while its
/// worker keeps saying that it has nothing to read; any other counts as lagging.
/// </summary>
internal sealed class IdlenessTracker(Watermark watermark, WindowSpec window)
{
    private readonly long _idle = (long)window.Idle.TotalMilliseconds;

    // Time passes in a worker with no events only once a second.
    private readonly long _usualGap = 2 * (Aggregator.Interval(window) + 1000);
    private readonly Dictionary<int, (long Calm, long Heard)> _partitions = [];
    private long? _lastEvents;

    /// <summary>Notes a partial aggregate that was taken.</summary>
    public void Hear(PartialAggregate aggregate, long now)
    {
        bool hasEvents = aggregate.Panes.Count > 0;
        if (hasEvents && watermark.Partitions.All(partition => !watermark[partition].HasBacklog))
        {
            // After a silence of all, whichever partition speaks first must not leave the others behind.
            watermark.Partitions.ToList().ForEach(Await);
        }

        long calm =
            hasEvents || aggregate.HasBacklog
                ? 0
                : _partitions.GetValueOrDefault(aggregate.Partition).Calm + Math.Min(aggregate.Waited, _usualGap);
        _partitions[aggregate.Partition] = (calm, now);
        _lastEvents = hasEvents ? now : _lastEvents;

        PartitionClock clock = watermark[aggregate.Partition];
        clock.Quiet = hasEvents || !aggregate.HasBacklog ? calm : clock.HasBacklog ? clock.Quiet : 0;
        clock.HasBacklog = calm <= _idle;
    }

    /// <param name="othersWait">Whether partitions have events that are being held back.</param>
    public void Tick(long now, bool othersWait)
    {
        _partitions
            .Where(partition => !watermark[partition.Key].HasBacklog && now - partition.Value.Heard > 2 * _usualGap)
            .ToList()
            .ForEach(unheard => Await(unheard.Key));
        watermark.Tick(now, delivering: othersWait || now - _lastEvents <= _usualGap);
    }

    private void Await(int partition)
    {
        _partitions.Remove(partition);
        (watermark[partition].HasBacklog, watermark[partition].Quiet) = (true, 0);
    }
}
