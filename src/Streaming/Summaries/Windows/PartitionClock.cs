using Driftd.Core.Sketches;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Summaries.Windows;

/// <summary>
/// How far event time has come in one partition. A leap counts only once enough events in a row agree on it, and is
/// taken back if the stream then goes on from where it was.
/// </summary>
internal sealed class PartitionClock
{
    private const int Witnesses = 5;

    // A leap of more than so many steps closes many windows for nothing if it is wrong.
    private const int LongLeap = 10, WitnessesOfLongLeap = 32;

    // After this many events at the new time, an event from the gap is merely late.
    private const int Probation = 1000;

    // A step this many times the usual one is no longer the pace of a slow stream.
    private const int PaceLeeway = 100;

    private List<long> _leaps = [];
    private long _leftAt, _landedAt, _pace;
    private int _probation;

    public long Time { get; set; } = TimeText.None;

    /// <summary>Whether the partition has events that are yet to be read.</summary>
    public bool HasBacklog { get; set; }

    /// <summary>For how many milliseconds it has given nothing.</summary>
    public long Quiet { get; set; }

    /// <summary>How many of its events in a row have been refused for their time.</summary>
    public long Refused { get; set; }

    public static PartitionClock Read(BinaryReader reader)
    {
        var clock = new PartitionClock
        {
            Time = reader.ReadInt64(),
            HasBacklog = reader.ReadBoolean(),
            _leaps = [.. reader.ReadArray<long>()],
        };
        if (reader.Format > 2)
        {
            (clock._leftAt, clock._landedAt, clock._pace) = (reader.ReadInt64(), reader.ReadInt64(), reader.ReadInt64());
            (clock._probation, clock.Refused) = (reader.ReadInt32(), reader.ReadInt64());
        }

        return clock;
    }

    public bool IsLeap(long time, long longestStep) => Time == TimeText.None || time - Time > longestStep;

    /// <summary>Whether a time lies in the gap of a recent leap, and so shows that leap to have been wrong.</summary>
    public bool IsInGap(long time, long longestStep) =>
        _probation > 0 && time >= _leftAt - longestStep && time < _leftAt + ((_landedAt - _leftAt) / 2);

    /// <param name="now">The machine's time, which vouches for a leap to it; none for a file.</param>
    public void Observe(long time, long longestStep, long now = TimeText.None)
    {
        Quiet = 0;
        if (time == TimeText.None)
        {
            return;
        }

        (Refused, _probation) = (0, Math.Max(0, _probation - 1));
        if (!IsLeap(time, longestStep))
        {
            Time = Math.Max(Time, time);
            _leaps.Clear();
            return;
        }

        _leaps.Add(time);
        bool isLikely = Time == TimeText.None
            || time - Time <= Math.Max(LongLeap * longestStep, 4 * Witnesses * _pace)
            || (now != TimeText.None && Math.Abs(time - now) <= longestStep);
        if (_leaps.Count >= (isLikely ? Witnesses : WitnessesOfLongLeap))
        {
            Leap(longestStep);
        }
    }

    /// <summary>Leaps to a time that many refused events have had.</summary>
    public void Overrule(long time) =>
        (_leftAt, _landedAt, _probation, Time, Refused) = (Time == TimeText.None ? 0 : Time, time, Probation, time, 0);

    /// <summary>Goes back to a time, if it is past it.</summary>
    public void TurnBack(long time)
    {
        (Time, _probation, Refused) = (Time == TimeText.None ? Time : Math.Min(Time, time), 0, 0);
        _leaps.Clear();
    }

    /// <summary>The stream has ended, so nothing will contradict the last events that keep its pace.</summary>
    public void End(long longestStep)
    {
        long[] last = [.. _leaps.Order()];
        if (last.Length >= Witnesses)
        {
            Leap(longestStep);
        }

        foreach (long time in Time == TimeText.None ? [] : last)
        {
            Time = time - Time <= Math.Max(longestStep, PaceLeeway * _pace) ? Math.Max(Time, time) : Time;
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Time);
        writer.Write(HasBacklog);
        writer.WriteArray<long>([.. _leaps]);
        writer.Write(_leftAt);
        writer.Write(_landedAt);
        writer.Write(_pace);
        writer.Write(_probation);
        writer.Write(Refused);
    }

    private void Leap(long longestStep)
    {
        _leaps.Sort();
        (int middle, long before) = (_leaps.Count / 2, Time);
        (Time, _pace) = (_leaps[middle], (_leaps[middle + 1] - _leaps[middle - 1]) / 2);

        // The gap that is still in doubt starts where the first of a series of leaps did.
        if (before != TimeText.None && Time - before > 2 * longestStep)
        {
            bool goesOn = _probation > 0 && Time - before < _landedAt - _leftAt;
            (_leftAt, _landedAt) = goesOn ? (_leftAt, _landedAt) : (before, Time);
            _probation = goesOn ? _probation : Probation;
        }

        // The later half still bears witness, or a slow stream's last events would have no time.
        _leaps.RemoveAll(time => time - Time <= longestStep);
    }
}
