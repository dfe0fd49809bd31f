using Driftd.Core.Sketches;
using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Signs;

/// <summary>Reads the signs of a field's numbers.</summary>
internal static class NumberSigns
{
    // In standard deviations of the field.
    private const double LeastShift = 0.4;
    private const double FenceReach = 3;
    private const int LeastValues = 3, LeastForEnds = 20, FencesLast = 8;

    public static void Read(FieldHistory field, FieldProfile now, Worth worth, in Terms terms)
    {
        (SignBook book, LogHistogram numbers, Behaviour behaviour) = (field.Book, now.Numbers, field.Behaviour);
        if (behaviour is Behaviour.Id or Behaviour.Text or Behaviour.Category)
        {
            return;
        }

        double count = numbers.Count;
        bool moves =
            behaviour is Behaviour.Counter or Behaviour.Time or Behaviour.Calendar || field.CountsFor is not null;
        bool shares = behaviour == Behaviour.Code && now.Whole == count;
        book.Add(new Reading(Sign.Clocklike, now.Lags.Count / count, 1) { WasZero = true });

        // Where both signs are common their shares follow the level, and are no more blatant than it is.
        double negative = numbers.Negatives / count;
        bool follows =
            terms.IsYoung(book.Windows)
            && negative is > 0.01 and < 0.99
            && book.Usual(Sign.Negative) is > 0.05 and < 0.95;
        book.Add(
            worth.Share(Sign.Negative, negative) with
            {
                Quiet = follows || (shares && book.Usual(Sign.Negative) > 0),
            }
        );
        book.Add(
            worth.Share(Sign.Zero, numbers.Zeros / count) with
            {
                Quiet = shares || behaviour == Behaviour.Calendar,
            }
        );
        if (behaviour != Behaviour.Vector)
        {
            // Zeros are whole whatever the precision, and among a few different values any may be.
            double others = count - numbers.Zeros, weight = Math.Min(others, now.Distinct);
            bool Unclear(double share) =>
                now.Distinct < 50 && share is > 0.5 and < 0.95 && book.Usual(Sign.Whole) < 1
                || (now.Distinct < 5 && share > 0.5);
            (double whole, double tenths) = (
                (now.Whole - numbers.Zeros) / others,
                (now.Tenths - numbers.Zeros) / others
            );
            book.Add(new Reading(Sign.Whole, whole, weight, 0.05) { Quiet = Unclear(whole) });
            book.Add(new Reading(Sign.Tenths, tenths, weight, 0.2) { Quiet = Unclear(tenths) });
        }

        ReadMagnitude(field, numbers, moves);
        if (count >= LeastValues)
        {
            ReadLevels(field, count, worth, judged: !moves && behaviour != Behaviour.Code);
        }

        if (!moves && behaviour != Behaviour.Code)
        {
            ReadFences(field, numbers, worth, terms);
        }
    }

    private static void ReadMagnitude(FieldHistory field, LogHistogram numbers, bool moves)
    {
        long positives = numbers.Count - numbers.Negatives - numbers.Zeros,
            most = Math.Max(positives, numbers.Negatives);
        if (most < LeastValues || field.Behaviour == Behaviour.Calendar)
        {
            return;
        }

        Span<double> median = stackalloc double[1];
        numbers.Quantiles([most == positives ? 1 - (0.5 * most / numbers.Count) : 0.5 * most / numbers.Count], median);
        double size = Math.Log10(Math.Abs(median[0]));

        // A counter starts again from nothing, and a level that crosses zero has any size there.
        bool quiet =
            (moves && field.Behaviour != Behaviour.Time && size < field.Book.Usual(Sign.Magnitude))
            || (
                !moves
                && Math.Max(Math.Abs(median[0]), Math.Pow(10, field.Book.Usual(Sign.Magnitude))) < 0.5 * field.Spread
            );
        field.Book.Add(new Reading(Sign.Magnitude, size, 4 * most, moves ? 0.9 : 0.5) { Quiet = quiet });
    }

    private static void ReadLevels(FieldHistory field, double count, Worth worth, bool judged)
    {
        (SignBook book, Levels levels) = (field.Book, field.Levels);
        double spread = field.Spread > 0 ? field.Spread : levels.Spread;

        // A surge is often one source's burst, which moves the levels though nothing is broken.
        double surge = book[Sign.Count] is { } counts
            ? count / Forecast.Recent(counts.Series, counts.Series.Last).High
            : 1;
        double floor = Math.Max(
            LeastShift * spread * (surge > 1 ? Math.Min(4, surge * surge) : 1),
            1e-5 * Math.Abs(levels.Middle)
        );
        double Weight(double usual, double own) =>
            spread > 0 ? count / Math.Pow(Math.Max(usual * spread, own / 2), 2) : 1;
        bool quiet = !judged || !(field.Spread > 0) || book.Usual(Sign.Top) > 0.75;
        book.Add(new Reading(Sign.Middle, levels.Middle, Weight(1.2, levels.Errors.Middle), floor) { Quiet = quiet });

        // The ends of a few independent values say no more than their middle.
        quiet |= worth.Values < LeastForEnds;
        book.Add(new Reading(Sign.Low, levels.Low, Weight(1.7, levels.Errors.Low), 2 * floor) { Quiet = quiet });
        book.Add(new Reading(Sign.High, levels.High, Weight(1.7, levels.Errors.High), 2.5 * floor) { Quiet = quiet });
        book.Add(new Reading(Sign.Bottom, levels.Bottom, 1));
        book.Add(new Reading(Sign.Ceiling, levels.Ceiling, 1));
        book.Add(new Reading(Sign.Spread, Math.Log10(levels.Spread), 6 * count, 0.3) { Quiet = quiet });
        if (field.Behaviour == Behaviour.Counter)
        {
            book.Add(new Reading(Sign.Step, Math.Log10(3.2 * levels.Spread / count), 6 * count, 0.5));
        }
    }

    private static void ReadFences(FieldHistory field, LogHistogram numbers, Worth worth, in Terms terms)
    {
        if (
            !field.Book.IsOff
            && (double.IsNaN(field.Fences.Low) || field.Book.Windows < SignModel.Grown || terms.Index % FencesLast == 0)
        )
        {
            field.Fences = Fences(field.Book, terms.Index - terms.For + 1);
        }

        if (field.Fences is (var low, var high) && low < high)
        {
            field.Book.Add(worth.Share(Sign.Above, (double)numbers.Above(high) / numbers.Count));
            field.Book.Add(worth.Share(Sign.Below, (double)numbers.Below(low) / numbers.Count));
        }
    }

    private static (double Low, double High) Fences(SignBook book, long before)
    {
        Span<float> room = stackalloc float[Series.Capacity];
        double middle = Series.Median(
            book[Sign.Middle] is { } medians ? medians.Series.Latest(room[..64], before) : []
        );
        (double bottom, double ceiling) = (
            Record(book[Sign.Bottom], room, before, -1),
            Record(book[Sign.Ceiling], room, before, 1)
        );
        double least = (ceiling - bottom) / 2;
        return (Math.Min(bottom - (least / 2), middle - (FenceReach * (middle - bottom))),
            Math.Max(ceiling + (least / 2), middle + (FenceReach * (ceiling - middle))));
    }

    /// <summary>The furthest that a sign has been for two windows in a row.</summary>
    private static double Record(SignWatch? watch, Span<float> room, long before, int side)
    {
        Span<float> values = watch is null ? [] : watch.Series.Latest(room, before);
        double record = values.Length == 1 ? side * values[0] : double.NaN;
        for (int i = 1; i < values.Length; i++)
        {
            record = double.MaxNumber(record, Math.Min(side * values[i - 1], side * values[i]));
        }

        return side * record;
    }
}
