using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Judging.Signs;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>The events of a sample that a broken sign counts.</summary>
/// <param name="Rows">For each event: whether it offends, or null if it has nothing to say.</param>
/// <param name="Usual">The share of events that would offend in a normal window.</param>
internal sealed record Offenders(bool?[] Rows, double Usual)
{
    /// <summary>Null for a sign that is about no event in particular.</summary>
    public static Offenders? Of(FieldHistory field, SignWatch watch, SampleTable sample, Flare? flare)
    {
        (Sign sign, bool rises, int slot) = (watch.Sign, watch.Side > 0, field.Now?.Slot ?? -1);
        if (sign == Sign.Missing || (sign == Sign.Segment && flare?.How == Standout.Missing))
        {
            Owner? owner = sign == Sign.Missing && watch.Key == FieldSigns.AmongOwners ? field.Owner : null;
            bool Belongs(int row) =>
                owner is null
                || (sample.At(sample.Window[owner.Path], row) is { } type && owner.Keys.Contains(type.Key));
            return new Offenders(
                [
                    .. Enumerable
                        .Range(0, sample.Count)
                        .Select(row => Belongs(row) ? sample.At(field.Now, row) is null : (bool?)null),
                ],
                sign == Sign.Missing ? watch.Expected : field.Book.Usual(Sign.Missing));
        }

        if (Test(field, watch, sample, flare) is not { } offends)
        {
            return null;
        }

        var rows = new bool?[sample.Count];
        for (int row = 0; row < rows.Length; row++)
        {
            foreach (EventSample.Cell cell in sample.CellsOf(row))
            {
                rows[row] = cell.Slot == slot ? rows[row] == true || offends(cell) : rows[row];
            }
        }

        return new Offenders(
            rows,
            !sign.IsShare || sign == Sign.Segment ? 0.1
                : sign == Sign.Stuck ? 0
                : rises ? watch.Expected
                : 1 - watch.Expected
        );
    }

    private static Predicate<EventSample.Cell>? Test(
        FieldHistory field,
        SignWatch watch,
        SampleTable sample,
        Flare? flare
    )
    {
        (Sign sign, bool rises, SignBook book) = (
            watch.Sign,
            flare is null || watch.Sign != Sign.Segment ? watch.Side > 0 : flare.How == Standout.High,
            field.Book
        );
        (double low, double high) = (book.Usual(Sign.Low), book.Usual(Sign.High));
        bool level = sign == Sign.Middle || sign == Sign.High || sign == Sign.Low || sign == Sign.Segment;
        return watch.Key == CounterSigns.ForEachKey && (sign == Sign.Stuck || sign == Sign.Negative) ? null
            : level ? cell => rises ? cell.Number > high : cell.Number < low
            : sign == Sign.Magnitude
                ? cell => Math.Log10(Math.Abs(cell.Number)) > (watch.Value + watch.Expected) / 2 == rises
            : sign == Sign.Appears ? _ => true
            : sign == Sign.Type ? cell => (long)cell.Kind == watch.Key
            : sign == Sign.Stuck || sign == Sign.Top ? cell => cell.Key == field.Values.Top.Key
            : sign == Sign.Respelt ? cell => field.Values.Strangers.Any(stranger => stranger.Key == cell.Key)
            : sign == Sign.Newcomer ? cell => cell.Key == field.Values.Newcomer?.Key
            : sign == Sign.Value && rises ? cell => cell.Key == watch.Key
            : sign == Sign.Negative ? cell => cell.Number < 0 == rises
            : sign == Sign.Zero ? cell => cell.Number == 0 == rises
            : sign == Sign.Above ? cell => cell.Number > field.Fences.High
            : sign == Sign.Below ? cell => cell.Number < field.Fences.Low
            : sign == Sign.Whole ? cell => double.IsInteger(cell.Number) == rises
            : sign == Sign.Length ? cell => cell.Length > (watch.Value + watch.Expected) / 2 == rises
            : sign == Sign.Shape ? cell => IsText(cell) && !field.Shapes.Has(TextShape.Of(sample.BytesOf(cell), out _))
            : sign == Sign.Trait
                ? cell => IsText(cell) && (((int)Traits(sample.BytesOf(cell)) >> (int)watch.Key & 1) == 1) == rises
            : null;
    }

    private static bool IsText(in EventSample.Cell cell) => cell is { Kind: >= ValueKind.Quoted, Length: > 0 };

    private static TextTraits Traits(ReadOnlySpan<byte> text)
    {
        TextShape.Of(text, out TextTraits traits);
        return traits;
    }
}
