using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Signs;

/// <summary>Reads how far a field's times are from their events' own.</summary>
internal static class TimeSigns
{
    private const double LeastSeconds = 60, LeastValues = 8;

    public static void Read(FieldHistory field, FieldProfile now)
    {
        if (now.Lags.Count < LeastValues)
        {
            return;
        }

        // A date, or the time of a deployment, stands still while the clock goes on.
        Levels lags = Levels.Of(now.Lags);
        bool standsStill = !(field.Book.Usual(Sign.Distinct) > Math.Log10(4));
        double usual = Math.Abs(field.UsualOr(Sign.Lag, lags.Middle)),
            floor = Math.Max(LeastSeconds, Math.Max(Math.Min(lags.Spread, 86_400), usual));
        double noise = Math.Max(1, Math.Min(lags.Spread, floor));
        field.Book.Add(
            new Reading(Sign.Lag, lags.Middle, now.Lags.Count / (noise * noise), floor) { Quiet = standsStill }
        );
    }
}
