using Driftd.Streaming.Events;

namespace Driftd.Streaming.Summaries.Windows;

/// <summary>Some events of one time, and the pane that they belong in.</summary>
internal readonly record struct Arrival(long Time, long Index, long Events);

/// <summary>Lets events in by their time, and sets right a clock that they show to be wrong.</summary>
internal static class ClockRepair
{
    /// <summary>Why the events cannot go into their pane, or null.</summary>
    /// <param name="others">The clocks of all partitions that fill these panes, if that is more than one.</param>
    public static Rejection? Admit(
        this OpenPanes open, TimeRules rules, PartitionClock clock, Watermark? others, Arrival arrival, long now)
    {
        (long time, long index, long events) = arrival;
        if (time != TimeText.None && clock.Time != TimeText.None && time < clock.Time - rules.LongestStep
            && rules.Disproves(clock, time, now))
        {
            open.TurnBack(clock, others, arrival);
        }

        Rejection? objection = rules.Objection(open, clock, time, index, now);
        if (objection is null or { Reason: RejectionReason.NoTime })
        {
            return objection;
        }

        // One partition with a wrong clock must not overrule those that are read as usual.
        clock.Refused += events;
        if ((others?.Refused ?? clock.Refused) < TimeRules.Overruling)
        {
            return objection;
        }

        if (objection.Reason == RejectionReason.Late)
        {
            open.TurnBack(clock, others, arrival);
        }
        else
        {
            clock.Overrule(time);
        }

        return null;
    }

    public static void TurnBack(this OpenPanes open, PartitionClock clock, Watermark? others, Arrival to)
    {
        open.Reopen(to.Index);
        clock.TurnBack(to.Time);
        others?.TurnBack(to.Time);
    }
}
