using System.Numerics;
using Driftd.Core.Sketches;
using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Signs;

/// <summary>Tells the next version, pod, month or busiest user from a value that does not belong.</summary>
internal static class Succession
{
    private const TextTraits Letters = TextTraits.Upper | TextTraits.Lower | TextTraits.NotAscii;

    /// <param name="largest">The largest number that has been common in the field.</param>
    /// <param name="usualTop">The share that its commonest value usually has.</param>
    public static bool Explains(
        FieldHistory field,
        Profile window,
        in FrequentItems.Item item,
        double largest,
        double usualTop,
        in Terms terms
    )
    {
        FieldProfile now = field.Now!;
        double share = (double)item.Count / now.Count, distinct = Math.Pow(10, field.Book.Usual(Sign.Distinct));
        bool oneOfMany = distinct > KnownValues.MostTracked && share <= 2.5 * usualTop,
            stepwise = distinct < 1.5 && now.Changes <= 2;
        bool onTheCalendar =
            stepwise
            && window.Start <= window.End
            && Calendar.MayStartPeriod(
                window.Start,
                window.End,
                (field.Book.Windows - 1) * Math.Max(terms.Calendar.Length, window.End - window.Start)
            );
        if (item.LabelLength == 0 || now.MainKind == ValueKind.Quoted)
        {
            double number = BitConverter.Int64BitsToDouble(item.Key);
            bool next =
                number > largest
                && number <= largest + Math.Max(field.Values.TurnOver ? distinct + 2 : 1, 0.002 * largest);
            bool wraps = (field.Values.TurnOver || onTheCalendar) && number >= 0 && number <= largest + distinct + 1;
            bool whole = double.IsInteger(number) && now.MainKind is ValueKind.Number or ValueKind.Quoted;
            return field.Behaviour is Behaviour.Number or Behaviour.Counter
                ? (
                    (item.Count - 1.0) / now.Count <= 3 * usualTop
                    && usualTop < 0.5
                    && number > field.Fences.Low
                    && number < field.Fences.High
                ) || (whole && next && usualTop > 0.5)
                : whole && (next || wraps);
        }

        long shape = TextShape.Of(now.Values.Label(item), out TextTraits traits);
        double length = Math.Min(FrequentItems.LabelBytes, field.Book.Usual(Sign.Length));
        double off = Math.Abs(item.LabelLength - length);
        bool spelling = HasHad(field, traits & Letters) && field.Shapes.HasOutline(shape);
        return traits.HasFlag(TextTraits.Digit) && HasHad(field, TextTraits.Digit)
            ? spelling && (off <= Math.Max(3, length / 3) || oneOfMany)
            : field.Shapes.Has(shape)
                && ((oneOfMany && off <= length / 2) || (stepwise && (onTheCalendar || field.Values.TurnOver)));
    }

    private static bool HasHad(FieldHistory field, TextTraits traits)
    {
        for (uint left = (uint)traits; left != 0; left &= left - 1)
        {
            if (!(field.Book.Usual(Sign.Trait, BitOperations.TrailingZeroCount(left)) > 0))
            {
                return false;
            }
        }

        return true;
    }
}
