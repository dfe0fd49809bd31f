using Driftd.Streaming.Events;

namespace Driftd.Streaming.Judging.Histories;

/// <summary>How windows lie on days, weeks and months.</summary>
/// <param name="Length">Of a window, in milliseconds; 0 where windows go by count.</param>
/// <param name="Season">A period that the user declared, in windows, or 0.</param>
internal sealed record Calendar(long Length, TimeZoneInfo Zone, int Season = 0)
{
    public const long Hour = 3_600_000, Day = 24 * Hour;

    /// <summary>Whether a season that was not declared is looked for.</summary>
    public bool FindsSeason { get; init; } = true;

    /// <summary>The windows in a day, or 0 if that is no whole number.</summary>
    public int PerDay => Length > 0 && Day % Length == 0 ? (int)Math.Min(int.MaxValue / 8, Day / Length) : 0;

    /// <summary>By how many windows a daily event moves when the clocks change.</summary>
    public int Slack => Length is > 0 and <= Hour ? (int)(Hour / Length) : 0;

    /// <summary>The rhythm on which a time repeats two earlier ones, if it does.</summary>
    public Rhythm RhythmOf(long first, long second, long now)
    {
        (DateTime a, DateTime b, DateTime c) = (Local(first), Local(second), Local(now));
        double slack = Math.Max(Length, Hour) + (Length < Hour ? Length : 0);
        bool Apart(DateTime early, DateTime late, long period, int most) =>
            (late - early).TotalMilliseconds is var gap && Math.Round(gap / period) is var cycles
            && cycles >= 1 && cycles <= most && Math.Abs(gap - (cycles * period)) <= Math.Min(slack, period / 7);

        // Pay day is the last working day, or the first, so it moves by a weekend.
        static bool NextMonth(DateTime early, DateTime late) => (late - early).TotalDays is >= 26 and <= 35;

        return Length == 0 ? Rhythm.None
            : 4 * Length <= Day && Apart(a, b, Day, 3) && Apart(b, c, Day, 3) ? Rhythm.Daily
            : Length <= Day && Apart(a, b, 7 * Day, 1) && Apart(b, c, 7 * Day, 1) ? Rhythm.Weekly
            : NextMonth(a, b) && NextMonth(b, c) ? Rhythm.Monthly
            : Rhythm.None;
    }

    /// <summary>
    /// Whether a stretch of time may hold the start of a day, a week or a month, in any zone, that is the first which a
    /// history of this length has met.
    /// </summary>
    public static bool MayStartPeriod(long start, long end, long history)
    {
        if (
            TimeText.ToInstant(start - (14 * Hour)) is not { } early
            || TimeText.ToInstant(end + (14 * Hour)) is not { } late
        )
        {
            return false;
        }

        bool startsWeek = (int)late.DayOfWeek - (late - early).TotalDays < 2;
        return history <= Day + Hour || (history <= 7 * Day && startsWeek) || early.Month != late.Month;
    }

    private DateTime Local(long time) =>
        TimeZoneInfo.ConvertTime(TimeText.ToInstant(time) ?? DateTimeOffset.UnixEpoch, Zone).DateTime;
}

internal enum Rhythm
{
    None,
    Daily,
    Weekly,
    Monthly,
}
