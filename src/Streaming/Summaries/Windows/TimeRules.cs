using Driftd.Streaming.Events;

namespace Driftd.Streaming.Summaries.Windows;

/// <summary>Which event times a monitor believes, and how long it waits for them.</summary>
internal sealed class TimeRules(WindowSpec window, bool live)
{
    private const long MostClockSkew = 3_600_000;

    public static Rejection Late { get; } =
        new(RejectionReason.Late, "the event's window has already closed; if events come out of order, raise lateness");

    public static Rejection Future { get; } =
        new(RejectionReason.Future, "the event's time is far ahead of the others");

    private static Rejection NoTime { get; } = new(RejectionReason.NoTime, "the event has no readable time");

    public long Step { get; } = window.Step.Amount;

    public long Lateness { get; } = (long)(window.Lateness?.TotalMilliseconds ?? window.Step.Amount / 10);

    /// <summary>How far one event may move its partition's clock.</summary>
    public long LongestStep => Step + Lateness;

    /// <summary>Why an event cannot go into the pane of this index, or null.</summary>
    public Rejection? Objection(OpenPanes open, PartitionClock clock, long time, long index, long now)
    {
        if (time == TimeText.None)
        {
            return NoTime;
        }

        bool leap = clock.IsLeap(time, LongestStep), established = clock.Time != TimeText.None;
        return index < open.Next ? Late
            : leap && time > now + MostClockSkew && (established ? clock.Time <= now : live) ? Future
            : leap
            && established
            && open.Count >= Limits.OpenPanes / 2
            && !open.Has(index)
            && time - clock.Time > Limits.OpenPanes * LongestStep
                ? Future
            : null;
    }
}
