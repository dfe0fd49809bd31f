using Driftd.Core.Sketches;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Summaries.Windows;

/// <summary>The event time that every partition has passed, leaving out those that have been quiet too long.</summary>
internal sealed class Watermark(TimeSpan idle)
{
    private const int PatienceWithBacklog = 12;
    private const long LongestTick = 2000;

    private Dictionary<int, PartitionClock> _partitions = [];
    private long _lastTick = TimeText.None;

    /// <summary>Whether the source has said which partitions it reads.</summary>
    public bool IsPartitioned { get; private set; }

    /// <summary>The wall time of the last tick.</summary>
    public long Now => _lastTick;

    public IReadOnlyCollection<int> Partitions => _partitions.Keys;

    public long Latest => _partitions.Values.Select(clock => clock.Time).DefaultIfEmpty(TimeText.None).Max();

    public long Time =>
        _partitions.Values.Where(clock => !IsLeftOut(clock)).Select(clock => clock.Time).DefaultIfEmpty(Latest).Min();

    public PartitionClock this[int partition] =>
        _partitions.TryGetValue(partition, out PartitionClock? clock)
            ? clock
            : _partitions[partition] = new PartitionClock();

    /// <summary>The events in a row that were refused for their time; 0 while any partition's are taken.</summary>
    public long Refused =>
        _partitions.Values.Any(clock => clock.Refused == 0 && clock.Time != TimeText.None && !IsLeftOut(clock))
            ? 0
            : _partitions.Values.Sum(clock => clock.Refused);

    public void TurnBack(long time) => _partitions.Values.ToList().ForEach(clock => clock.TurnBack(time));

    /// <summary>Whether a partition may still hold events from before <paramref name="time"/>.</summary>
    public bool IsBehind(long time) => _partitions.Values.Any(clock => clock.HasBacklog && clock.Time < time);

    /// <param name="backlog">For every partition that there is, whether more of it is waiting.</param>
    public void Assign(IReadOnlyDictionary<int, bool> backlog)
    {
        IsPartitioned = true;
        _partitions
            .Keys.Where(partition => backlog.Count > 0 && !backlog.ContainsKey(partition))
            .ToList()
            .ForEach(gone => _partitions.Remove(gone));
        foreach ((int partition, bool waiting) in backlog)
        {
            this[partition].HasBacklog = waiting;
        }
    }

    /// <summary>Lets wall time pass.</summary>
    /// <param name="delivering">Whether some partition has just given events.</param>
    public void Tick(long now, bool delivering)
    {
        long elapsed = _lastTick == TimeText.None ? 0 : Math.Clamp(now - _lastTick, 0, LongestTick);
        _lastTick = now;

        // After a silence of all, whichever partition speaks first must not leave the others behind. And a backlog
        // counts against a partition only while others deliver, since otherwise the broker is simply away.
        bool waking = delivering && _partitions.Values.All(IsLeftOut);
        foreach (PartitionClock clock in _partitions.Values)
        {
            clock.Quiet = waking ? 0 : clock.Quiet + (delivering || !clock.HasBacklog ? elapsed : 0);
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(IsPartitioned);
        writer.WriteList(_partitions, partition =>
        {
            writer.Write(partition.Key);
            partition.Value.Write(writer);
        });
    }

    public void Read(BinaryReader reader)
    {
        IsPartitioned = reader.ReadBoolean();
        _partitions = reader.ReadList(() => (reader.ReadInt32(), PartitionClock.Read(reader))).ToDictionary();

        // Events may have come while the daemon was down, so no partition is idle until the broker says so.
        foreach (PartitionClock clock in _partitions.Values)
        {
            clock.HasBacklog = IsPartitioned;
        }
    }

    private bool IsLeftOut(PartitionClock clock) =>
        clock.Quiet > idle.TotalMilliseconds * (clock.HasBacklog ? PatienceWithBacklog : 1);
}
