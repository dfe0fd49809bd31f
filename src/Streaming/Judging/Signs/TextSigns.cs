using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Signs;

/// <summary>Reads the signs of how a field's texts are written.</summary>
internal static class TextSigns
{
    /// <param name="turning">
    /// Whether new values are taking the place of ones like them, so that spelling may change with them.
    /// </param>
    public static void Read(FieldHistory field, FieldProfile now, double independent, bool turning)
    {
        SignBook book = field.Book;
        double count = now.Texts + now.Of(ValueKind.Vector), usual = field.UsualOr(Sign.Length, now.MeanLength);

        // A category's length tells only which values it has, and they have signs of their own.
        bool few =
            field.Behaviour == Behaviour.Category && book.Usual(Sign.Distinct) < Math.Log10(KnownValues.MostTracked);
        double deviation = Math.Max(0.5, Math.Sqrt(now.LengthVariance));
        double floor =
            field.Behaviour == Behaviour.Vector
                ? Math.Max(0.5, deviation / 2)
                : Math.Max(1.5, Math.Min(0.25 * usual, deviation));
        bool numeric = now.Of(ValueKind.Quoted) == now.Texts && now.Texts > 0;
        book.Add(
            new Reading(Sign.Length, now.MeanLength, count / (deviation * deviation), floor)
            {
                Quiet = few || turning || numeric,
            }
        );
        if (now.Texts == 0)
        {
            return;
        }

        double weight = Math.Max(independent * count / now.Count, Math.Min(count, now.Distinct));
        for (int bit = 0; bit < FieldProfile.TraitCount; bit++)
        {
            book.Add(
                new Reading(Sign.Trait, now.WithTrait(bit) / count, weight, few ? 0.5 : 0.02)
                {
                    Key = bit,
                    WasZero = true,
                    Quiet = turning,
                }
            );
        }

        if (!few && field.Shapes.Unfamiliar(now).Share is >= 0 and double share)
        {
            book.Add(new Reading(Sign.Shape, share, weight, 0.02) { Quiet = turning });
        }
    }
}
