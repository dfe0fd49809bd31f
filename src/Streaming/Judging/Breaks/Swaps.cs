using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Judging.Signs;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>Tells whether two fields have each other's values.</summary>
internal static class Swaps
{
    /// <summary>
    /// How far each is from the other's usual numbers, over how far each is from its own. Near 0 after a swap.
    /// </summary>
    public static double Fit(FieldHistory a, FieldHistory b) =>
        (Distance(a, b) + Distance(b, a)) / (Distance(a, a) + Distance(b, b)) is >= 0 and double fit ? fit : 1;

    public static bool AreEvident(FieldHistory a, FieldHistory b)
    {
        if (a.Now is null || b.Now is null || b.Book.Broken.Count == 0)
        {
            return false;
        }

        bool Took(FieldHistory taker, FieldHistory giver) =>
            taker.Now!.Numbers.Count > 0 && giver.Book[Sign.Middle] is not null
                ? Distance(taker, giver) < 0.5 * Distance(taker, taker)
                : giver.Values.Tracked.ContainsKey(taker.Values.Top.Key)
                    && !taker.Values.Tracked.ContainsKey(taker.Values.Top.Key);
        return Took(a, b) && Took(b, a);
    }

    private static double Distance(FieldHistory now, FieldHistory usual) =>
        Math.Abs(now.Levels.Low - usual.Book.Usual(Sign.Low))
        + Math.Abs(now.Levels.Middle - usual.Book.Usual(Sign.Middle))
        + Math.Abs(now.Levels.High - usual.Book.Usual(Sign.High));
}
