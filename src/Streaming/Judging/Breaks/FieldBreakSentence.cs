using System.Globalization;
using Driftd.Core.Sketches;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Judging.Signs;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>Says what broke in one field, as an engineer would.</summary>
internal sealed class FieldBreakSentence(
    FieldHistory field,
    SignWatch watch,
    SampleTable sample,
    Offenders? offenders,
    Culprit? culprit,
    Flare? flare
)
{
    private const int LongestValue = 40;

    private static readonly string[] Kinds =
    [
        "a number",
        "true or false",
        "a list",
        "an array of numbers",
        "a number in quotes",
        "text",
        "a date",
    ];

    private static readonly string[] Traits =
    [
        "capitals",
        "small letters",
        "digits",
        "letters outside ASCII",
        "spaces",
        "dashes",
        "underscores",
        "dots",
        "slashes",
        "colons",
        "commas",
        "signs", "a capital first", "spaces at its ends", "the year first",
    ];

    private bool Rises => watch.Side > 0;

    private string Where => culprit is null ? "" : $" where {culprit.Key} is {culprit.Listed}";

    /// <summary>Says how much of the stream it concerns.</summary>
    private string Extent(double share) =>
        culprit is not null ? Where
        : share > 0.995 ? ""
        : $" in {Figures.Percent(share)} of events";

    private string Usually =>
        watch.Expected is > 0.0005 and < 0.9995 && culprit is null
            ? $" (usually {Figures.Percent(Rises ? watch.Expected : 1 - watch.Expected)})"
            : "";

    private string Moved => Extent(Rises ? watch.Value : 1 - watch.Value) + Usually;

    private string Example =>
        OffendingCells().Take(1).Select(cell => $", such as {Shown(sample.TextOf(cell), cell.Kind)}").FirstOrDefault()
        ?? "";

    public override string ToString() =>
        watch.Sign == Sign.Appears
            ? $"{field.Path} is a new field{Extent(watch.Value)}"
            : $"{field.Path} {Predicate()}";

    private static string Shown(string value, ValueKind kind) =>
        kind < ValueKind.Quoted
            ? value
            : $"\"{(value.Length > LongestValue ? value[..(char.IsHighSurrogate(value[LongestValue - 1]) ? LongestValue - 1 : LongestValue)] + "..." : value)}\"";

    private static string Change(string what, double from, double to) =>
        $"({what} {Figures.Number(from)} -> {Figures.Number(to)})";

    /// <summary>A unit's factor is round, and a sample's ratio only nearly so.</summary>
    private static string Times(double ratio)
    {
        double size = Math.Max(ratio, 1 / ratio), power = Math.Pow(10, Math.Round(Math.Log10(size)));
        string factor =
            power > 1 && Math.Abs(Math.Log(size / power)) < (power > 10 ? 0.7 : 0.25)
                ? power.ToString("#,0", CultureInfo.InvariantCulture)
                : Figures.Number(size, 2);
        return $"{factor} times as {(ratio > 1 ? "large" : "small")}";
    }

    private string Predicate()
    {
        Sign sign = watch.Sign;
        return sign == Sign.Missing || (sign == Sign.Segment && flare?.How == Standout.Missing) ? Missing()
            : watch.Key == CounterSigns.ForEachKey && (sign == Sign.Stuck || sign == Sign.Negative || sign == Sign.Step)
                ? ForEachKey()
            : sign == Sign.Type
                ? $"is {Kinds[watch.Key]}{Moved}{Example}, where it was {Kinds[(int)Enum.GetValues<ValueKind>().MaxBy(field.ShareOf)]}"
            : sign == Sign.Stuck ? $"is stuck at {ValueText(field.Values.Top.Key)}"
            : sign == Sign.Respelt ? Respelt()
            : sign == Sign.Newcomer && field.Values.Newcomer is { } stranger ? Newcomer(stranger)
            : sign == Sign.Value ? ValueShare()
            : sign == Sign.Top ? $"{Is(field.Values.Top.Key)}{Extent(watch.Value)}"
            : sign == Sign.Unique ? $"has values that repeat: only {Figures.Percent(watch.Value)} are distinct"
            : sign == Sign.Distinct
                ? $"has {(Rises ? "more" : "fewer")} values {Change("distinct", Math.Pow(10, watch.Expected), Math.Pow(10, watch.Value))}"
            : sign == Sign.Lag ? $"is {Lag(watch.Value)} the event's own time (usually {Lag(watch.Expected)} it)"
            : sign == Sign.Content
                ? (
                    field.Behaviour == Behaviour.Vector
                        ? "changed: its vectors are unlike the recent ones"
                        : TextChanged()
                )
            : sign == Sign.Length
                ? $"is {(Rises ? "longer" : "shorter")}{Where} {Change("mean length", watch.Expected, watch.Value)}"
            : sign == Sign.Trait || sign == Sign.Shape ? Spelling()
            : Numbers();
    }

    private string Missing() =>
        field.Now is null ? "is gone"
        : culprit is not null ? $"is missing{Where}"
        : $"is missing in {Figures.Percent(watch.Value)} of {(watch.Key == FieldSigns.AmongOwners ? "the places where it belongs" : "events")}{Usually}";

    private string ForEachKey() =>
        watch.Sign == Sign.Stuck ? $"has stopped counting for each {field.CountsFor}"
        : watch.Sign == Sign.Negative
            ? $"goes backwards in {Figures.Percent(watch.Value)} of its steps for each {field.CountsFor}"
        : $"counts in steps {Times(Math.Pow(10, watch.Value - watch.Expected))} for each {field.CountsFor}";

    private string Respelt() =>
        field
            .Values.Strangers.Select(stranger => (Now: stranger.Label, Before: field.Values.Respells(stranger.Label)))
            .Where(pair => pair.Before is not null)
            .Select(pair =>
                $"{(pair.Now.Equals(pair.Before, StringComparison.OrdinalIgnoreCase) ? "changed case" : "is spelt another way")}{Where} (\"{pair.Before}\" -> \"{pair.Now}\")"
            )
            .FirstOrDefault("is spelt another way");

    private string Newcomer(Stranger stranger) =>
        field.Book.Broken.Find(other =>
            other.Sign == Sign.Value && other.Value == 0 && Math.Abs(Math.Log(other.Expected / stranger.Share)) < 0.6
        )
            is { } gone
            ? $"says {ValueText(stranger.Key)} in place of {ValueText(gone.Key)}"
            : $"{Is(stranger.Key)}{Extent(stranger.Share)}";

    private string ValueShare() =>
        watch.Value == 0
            ? $"is never {ValueText(watch.Key)} any more (usually {Figures.Percent(watch.Expected)} of events)"
            : $"{Is(watch.Key)}{Extent(watch.Value)}{(culprit is null ? $" (usually {Figures.Percent(watch.Expected)})" : "")}";

    private string TextChanged() =>
        $"reads differently: the text changed{sample.Spread(field.Now!, 1).Select(cell => $", such as {Shown(sample.TextOf(cell), cell.Kind)}").FirstOrDefault()}";

    private string Spelling()
    {
        bool Broke(TextTraits trait) =>
            field.Book.Broken.Exists(other => other.Sign == Sign.Trait && 1 << (int)other.Key == (int)trait);
        return new[] { TextTraits.Upper, TextTraits.Lower, TextTraits.StartsUpper }.Count(Broke) >= 2
            && field.Book.Broken.TrueForAll(other => other.Sign != Sign.Length)
                ? $"changed case{Where}{Example}"
            : field.Book.Broken.Find(other => other.Sign == Sign.Length && other.Value < 0.8 * other.Expected)
                is { } cut
            && !Rises
                ? $"is shorter {Change("mean length", cut.Expected, cut.Value)}"
            : field.Book.Broken.Exists(other => other.Sign == Sign.Content) ? TextChanged()
            : field.Behaviour != Behaviour.Text
            && field.Shapes.Unfamiliar(field.Now!) is ( > 0.01 and var share, var shape)
                ? $"has a new format{Extent(share)}{Example} (shape {TextShape.Spell(field.Shapes.Usual)} -> {TextShape.Spell(shape)})"
            : watch.Sign == Sign.Trait ? $"{(Rises ? "has" : "lacks")} {Traits[watch.Key]}{Moved}{Example}"
            : $"has a new format{Moved}{Example}";
    }

    private string Numbers()
    {
        (Sign sign, EventSample.Cell[] cells) = (watch.Sign, [.. OffendingCells()]);
        KeyValuePair<long, int> commonest = cells
            .CountBy(cell => cell.Key)
            .OrderByDescending(value => value.Value)
            .FirstOrDefault();
        if (
            commonest.Value >= Math.Max(2, 0.8 * cells.Length)
            && field.Now!.Values.CountOf(commonest.Key) is > 0 and long count
        )
        {
            return $"{Is(commonest.Key)}{Extent((double)count / field.Now.Count)}{(sign.IsShare ? Usually : "")}";
        }

        double usual = field.Book.Usual(Sign.Middle),
            theirs = Series.Median([.. cells.Select(cell => (float)cell.Number).Where(float.IsFinite)]);
        return sign == Sign.Negative
                ? (
                    Rises ? $"is negative{Moved}"
                    : watch.Value == 0 ? "is never negative any more"
                    : $"is negative in only {Figures.Percent(watch.Value)} of events"
                )
            : sign == Sign.Zero
                ? $"is 0 in {Figures.Percent(watch.Value)} of events (usually {Figures.Percent(watch.Expected)})"
            : sign == Sign.Whole || sign == Sign.Tenths
                ? (Rises ? $"looks rounded{Moved}" : $"has more decimals than it had{Moved}")
            : sign == Sign.Spread
                ? $"varies {(Rises ? "more" : "less")} {Change("spread", Math.Pow(10, watch.Expected), Math.Pow(10, watch.Value))}"
            : sign == Sign.Step ? $"counts in steps {Times(Math.Pow(10, watch.Value - watch.Expected))}"
            : culprit is not null && double.IsFinite(theirs) ? Level(usual, theirs, Where)
            : sign == Sign.Above || sign == Sign.Below
                ? $"is far {(sign == Sign.Above ? "above" : "below")} its usual range{Moved}{Example}"
            : sign == Sign.Magnitude ? Scale()
            : sign == Sign.Middle ? Level(watch.Expected, watch.Value, "")
            : sign == Sign.Segment ? "stands out in one segment"
            : $"has {(Rises ? "risen" : "fallen")} at its {(sign == Sign.High ? "high" : "low")} end {Change(sign == Sign.High ? "top tenth" : "bottom tenth", watch.Expected, watch.Value)}";
    }

    private string Scale()
    {
        (double before, double now) = (Math.Pow(10, watch.Expected), Math.Pow(10, watch.Value));
        return field.Behaviour == Behaviour.Time ? $"is in another unit: it is {Times(now / before)}"
            : field.Book.Usual(Sign.Middle) is var usual && Math.Abs(Math.Log(usual / before)) < 0.5
                ? Level(usual, field.Levels.Middle, "")
            : $"is {Times(now / before)} {Change("typical size", before, now)}";
    }

    /// <summary>It is a matter of scale if the spread changed with the median.</summary>
    private string Level(double before, double now, string where)
    {
        double ratio = now / before, widened = field.Levels.Spread / field.Spread;
        bool scaled =
            ratio is > 0 and < 1e30
            && Math.Abs(Math.Log(ratio)) > 0.3
            && (
                where == ""
                    ? Math.Abs(Math.Log(widened / ratio)) < 0.3 * Math.Abs(Math.Log(ratio)) || !(field.Spread > 0)
                    : Math.Abs(Math.Log(ratio)) > 1.6
            );
        return $"{(scaled ? "is " + Times(ratio) : now > before ? "has risen" : "has fallen")}{where} {Change("median", before, now)}";
    }

    private string Is(long key) => (field.Now?.MainKind, BitConverter.Int64BitsToDouble(key)) switch
    {
        (ValueKind.List, 0) => "is empty",
        (ValueKind.List, var length) => $"has {length} items",
        (ValueKind.Vector, 0) => "is all zeros",
        (ValueKind.Vector, _) => "is one and the same vector",
        _ => $"is {ValueText(key)}",
    };

    private string ValueText(long key)
    {
        foreach (ref readonly FrequentItems.Item item in field.Now!.Values.All)
        {
            if (item.Key == key)
            {
                return Shown(
                    KnownValues.Label(field.Now, item),
                    item.LabelLength > 0 ? ValueKind.Text : ValueKind.Number
                );
            }
        }

        return Shown(field.Values.Tracked.GetValueOrDefault(key, "?"), field.Now.MainKind);
    }

    private static string Lag(double seconds) => Math.Abs(seconds) switch
    {
        < 120 and var size => $"{Figures.Number(size, 2)} seconds",
        < 7200 and var size => $"{Figures.Number(size / 60, 2)} minutes",
        < 172_800 and var size => $"{Figures.Number(size / 3600, 2)} hours",
        var size => $"{Figures.Number(size / 86_400, 2)} days",
    } + (seconds < 0 ? " after" : " before");

    private IEnumerable<EventSample.Cell> OffendingCells() =>
        (culprit?.Rows ?? Enumerable.Range(0, offenders?.Rows.Length ?? 0).Where(row => offenders!.Rows[row] == true))
            .Select(row => sample.At(field.Now, row)).OfType<EventSample.Cell>();
}
