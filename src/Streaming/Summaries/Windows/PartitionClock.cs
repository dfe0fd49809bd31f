using Driftd.Core.Sketches;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Summaries.Windows;

/// <summary>
/// How far event time has come in one partition. A leap counts only once several events in a row agree on it.
/// </summary>
internal sealed class PartitionClock
{
    private const int Witnesses = 5;

    private List<long> _leaps = [];

    public long Time { get; set; } = TimeText.None;

    /// <summary>Whether the partition has events that are yet to be read.</summary>
    public bool HasBacklog { get; set; }

    /// <summary>For how many milliseconds it has given nothing.</summary>
    public long Quiet { get; set; }

    public static PartitionClock Read(BinaryReader reader) =>
        new()
        {
            Time = reader.ReadInt64(),
            HasBacklog = reader.ReadBoolean(),
            _leaps = [.. reader.ReadArray<long>()],
        };

    public bool IsLeap(long time, long longestStep) => Time == TimeText.None || time - Time > longestStep;

    public void Observe(long time, long longestStep)
    {
        Quiet = 0;
        if (time == TimeText.None)
        {
            return;
        }

        if (!IsLeap(time, longestStep))
        {
            Time = Math.Max(Time, time);
            _leaps.Clear();
            return;
        }

        _leaps.Add(time);
        if (_leaps.Count == Witnesses)
        {
            _leaps.Sort();
            Time = _leaps[Witnesses / 2];
            _leaps.Clear();
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Time);
        writer.Write(HasBacklog);
        writer.WriteArray<long>([.. _leaps]);
    }
}
