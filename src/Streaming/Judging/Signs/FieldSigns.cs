using Driftd.Core.Sketches;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Signs;

/// <summary>Reads the signs that every field has, and calls for those of its numbers, texts and values.</summary>
internal static class FieldSigns
{
    /// <summary>The key of the share missing among the events that should have the field.</summary>
    public const long AmongOwners = 1;

    private const int LeastValues = 8, FewValues = 500;

    /// <param name="age">The windows that the monitor has seen.</param>
    public static void Read(FieldHistory field, Profile window, SampleTable sample, int age, in Terms terms)
    {
        ReadPresence(field, window, age, terms);
        if (field.Now is not { } now)
        {
            return;
        }

        field.Values.FindTop(now);
        field.Levels =
            Levels.Of(now.Numbers) is var levels && field.Values.Top.Count < 0.75 * now.Count
                ? levels
                : levels with
                {
                    Spread = 0,
                };
        field.Classify();
        SignBook book = field.Book;
        double count = now.Count;
        var worth = Worth.Of(count, Independence(field, now, sample));
        book.Add(new Reading(Sign.Count, count, 1));
        bool turning = field.Values.Read(field, window, worth, terms);
        for (ValueKind kind = ValueKind.Number; kind <= ValueKind.Time; kind++)
        {
            // An empty array of numbers cannot be told from an empty list.
            bool quiet =
                kind is ValueKind.List or ValueKind.Vector && field.Behaviour is Behaviour.List or Behaviour.Vector;
            book.Add(
                new Reading(Sign.Type, now.Of(kind) / count, count)
                {
                    Key = (long)kind,
                    WasZero = true,
                    Quiet = quiet,
                }
            );
        }

        ReadVariety(field, now);
        if (now.Numbers.Count > 0)
        {
            NumberSigns.Read(field, now, worth with { Values = worth.Values * now.Numbers.Count / count }, terms);
        }

        if (now.Texts > 0 || field.Behaviour == Behaviour.Vector)
        {
            TextSigns.Read(field, now, worth.Values, turning);
        }

        if (field.Behaviour == Behaviour.Time)
        {
            TimeSigns.Read(field, now);
        }

        field.Content.Read(field, sample, turning);
    }

    private static void ReadPresence(FieldHistory field, Profile window, int age, in Terms terms)
    {
        (SignBook book, double events, double present) = (field.Book, window.Events, field.Now?.Present ?? 0);
        if (book.Windows == 0 && age >= terms.LeastHistory)
        {
            book.Watch(Sign.Appears).Series.StartAtZero(terms.Index, age, events);
        }

        if (book[Sign.Appears] is { } appears)
        {
            book.Add(
                new Reading(Sign.Appears, present / events, events, 0.05)
                {
                    Quiet = book.Windows >= terms.For && !appears.IsBroken,
                }
            );
        }

        // What is in an array is missing from elements, and what one type of event has is missing from those.
        (double had, double among) = field.Path.LastIndexOf(EventLayout.Element, StringComparison.Ordinal)
            is > 0
                and int bracket
            ? (field.Now?.Count ?? 0.0, Elements(window[field.Path[..bracket]]))
            : (
                present,
                field.Owner is { } owner && window[owner.Path] is { } type ? owner.Keys.Sum(type.Values.CountOf) : 0.0
            );
        if (among > 0)
        {
            book.Add(new Reading(Sign.Missing, Math.Max(0, 1 - (had / among)), among) { Key = AmongOwners });
        }

        bool owned =
            book[Sign.Missing, AmongOwners]?.Series is { } series
            && series.Last - series.First >= terms.LeastHistory - 1;
        book.Add(new Reading(Sign.Missing, 1 - (present / events), events) { Quiet = owned });
    }

    private static double Elements(FieldProfile? list)
    {
        double sum = 0;
        foreach (
            ref readonly FrequentItems.Item item in list is { MainKind: ValueKind.List, Values.Error: 0 }
                ? list.Values.All
                : []
        )
        {
            sum += item.Count * Math.Clamp(BitConverter.Int64BitsToDouble(item.Key), 0, Limits.Elements);
        }

        return sum;
    }

    /// <summary>
    /// What one value is worth as evidence. A day of rain is not 24 observations, but scattered sentinels are.
    /// </summary>
    private static double Independence(FieldHistory field, FieldProfile now, SampleTable sample)
    {
        if (now.Changes == 0)
        {
            return field.UsualOr(Sign.Independence, 1);
        }

        double same = 0;
        foreach (ref readonly FrequentItems.Item item in now.Values.All)
        {
            same += (double)item.Count * item.Count;
        }

        double likeness = 1 - (now.Changes / (now.Count - (same / now.Count)));
        if (field.Levels.Spread > 0)
        {
            likeness = Math.Max(
                likeness,
                1 - Math.Pow(now.Travel / now.Numbers.Count / (1.13 * field.Levels.Spread), 2)
            );
        }

        // The hours of one shower all differ, and only their coming in a row gives them away.
        if (
            (double)field.Values.Top.Count / now.Count is > 0.2 and var top
            && sample.Count == now.Count
            && now.Count <= FewValues
        )
        {
            likeness = Math.Max(
                likeness,
                1 - (Switches(sample, now, field.Values.Top.Key) / (2 * now.Count * top * (1 - top)))
            );
        }

        double present = Math.Clamp(1.2 * (1 - likeness) / (1 + Math.Max(0, likeness)), 0.01, 1);
        field.Book.Add(new Reading(Sign.Independence, present, 1));
        double usual = field.UsualOr(Sign.Independence, present);
        return present >= Math.Min(0.8, 4 * usual) && present >= 0.3 ? Math.Max(present, usual) : usual;
    }

    private static int Switches(SampleTable sample, FieldProfile field, long key) =>
        Enumerable
            .Range(1, sample.Count - 1)
            .Count(row => sample.At(field, row)?.Key == key != (sample.At(field, row - 1)?.Key == key));

    private static void ReadVariety(FieldHistory field, FieldProfile now)
    {
        (SignBook book, double count, double distinct) = (field.Book, now.Count, now.Distinct);
        double changes = now.Changes / (count - 1), usual = book.Usual(Sign.Unique);
        if (count >= LeastValues)
        {
            bool moving =
                changes > 0.02 * book.Usual(Sign.Stuck)
                || (field.Behaviour == Behaviour.Calendar && book.Usual(Sign.Stuck) * count < 8);
            book.Add(new Reading(Sign.Stuck, changes, count - 1) { Quiet = moving });
        }

        // Both depend on the number of events, unless nearly all values differ or nearly all of them are seen.
        bool labels =
            field.Behaviour is Behaviour.Id or Behaviour.Category or Behaviour.Text
            || (field.Behaviour != Behaviour.Time && now.Whole == now.Count);
        double volume = count / book.Usual(Sign.Count);
        book.Add(
            new Reading(Sign.Unique, distinct / count, Math.Min(count, 300), 0.2)
            {
                Quiet = !(labels && usual >= 0.9 && volume < 2),
            }
        );
        bool saturated = labels && usual <= 0.34 && book.Usual(Sign.Distinct) > Math.Log10(KnownValues.MostTracked);
        book.Add(
            new Reading(Sign.Distinct, Math.Log10(distinct), 5 * distinct, 0.18)
            {
                Quiet = !(saturated && volume is > 0.7 and < 1.5),
            }
        );
    }
}
