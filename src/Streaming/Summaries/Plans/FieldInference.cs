using System.Text.RegularExpressions;
using Driftd.Streaming.Events;
using MathNet.Numerics.Statistics;

namespace Driftd.Streaming.Summaries.Plans;

/// <summary>Decides what kind of field the evidence shows.</summary>
internal static partial class FieldInference
{
    // A few stray values do not change what a field is.
    private const double Most = 0.9;
    private const int EnoughToJudge = 20;

    public static Field Infer(FieldEvidence evidence, int events, FieldKind? declared)
    {
        if (declared is null && evidence.Present < Math.Max(1, events / 200))
        {
            return LeftOut(
                evidence,
                evidence.Present == 0 ? "it is always missing" : "it is almost always missing"
            ) with
            {
                IsEmpty = true,
            };
        }

        return declared switch
        {
            FieldKind.Category => Category(evidence),
            FieldKind.Boolean => Boolean(evidence),
            FieldKind.Vector => evidence.VectorLengths.Count > 0
                ? Vector(evidence)
                : throw new InputException(
                    $"fields: '{evidence.Name}' is declared a vector, but is no array of up to {Limits.VectorLength} numbers"
                ),
            FieldKind.Time => Time(evidence),
            FieldKind.Ignored => LeftOut(evidence, "you asked to ignore it"),
            { } kind => new Field(evidence.Name, kind),
            null => Guess(evidence),
        };
    }

    public static bool IsNamedAsId(string path) => IdName().IsMatch(path);

    private static Field Guess(FieldEvidence evidence)
    {
        double most = Most * evidence.Present;
        if (evidence.Lists >= most)
        {
            return evidence.VectorLengths.Count > 0 && evidence.VectorLengths.Values.Max() >= most ? Vector(evidence)
                : evidence.LongestList > Limits.VectorLength
                    ? LeftOut(evidence, $"it is an array longer than the limit of {Limits.VectorLength}")
                : new Field(evidence.Name, FieldKind.Text);
        }

        if (
            evidence.ZeroPadded == 0
            && evidence.Numbers.Count + (evidence.QuotedNumbers.Fractions > 0 ? evidence.QuotedNumbers.All : 0) >= most
        )
        {
            return FromNumbers(evidence);
        }

        if (evidence.Booleans >= most)
        {
            return Boolean(evidence);
        }

        if (Math.Max(evidence.Dates.DayFirst, evidence.Dates.MonthFirst) >= most)
        {
            return Time(evidence);
        }

        bool unique =
            evidence.Present >= EnoughToJudge && evidence.Texts.Count > 0.5 * Math.Min(evidence.Present, 20_000);
        bool shortCodes = evidence.TextBytes <= 7L * evidence.Present;
        return IdName().IsMatch(evidence.Name) && (unique || evidence.Texts.Count > 100)
                ? LeftOut(evidence, "it looks like an id")
            : !unique || shortCodes ? Category(evidence)
            : evidence.WithSpaces > evidence.Present / 2
            || evidence.Texts.Keys.Count(text => text.Contains('@')) > evidence.Texts.Count / 2
                ? new Field(evidence.Name, FieldKind.Text)
            : LeftOut(evidence, "it looks like an id");
    }

    private static Field FromNumbers(FieldEvidence evidence)
    {
        List<double> values = evidence.Numbers;
        if (values.Count < 3)
        {
            return new Field(evidence.Name, FieldKind.Number);
        }

        double min = values.Min(), max = values.Max();
        bool ordered =
            Math.Abs(Correlation.Pearson(values, Enumerable.Range(0, values.Count).Select(i => (double)i))) > 0.95;
        double median = values.Median();
        bool epoch = median > 6e8 && TimeText.FromEpoch(median) is > 600_000_000_000 and < 4_200_000_000_000;
        if (
            (epoch && (ordered || TimeName().IsMatch(evidence.Name)))
            || (DateName().IsMatch(evidence.Name) && AreSerialDays(evidence))
        )
        {
            return Time(evidence);
        }

        if (values.Exists(value => value != Math.Floor(value)))
        {
            return ordered && values.Count >= EnoughToJudge && TimeName().IsMatch(evidence.Name)
                ? Time(evidence)
                : new Field(evidence.Name, FieldKind.Number);
        }

        int distinct = values.Distinct().Count();
        bool unique = distinct >= 0.99 * values.Count;

        // Measurements in a range this narrow would repeat.
        bool tooDenseToBeChance = distinct == values.Count && max - min < (double)distinct * distinct / 20;
        return IdName().IsMatch(evidence.Name) && (distinct > 100 || (unique && values.Count >= 10))
                ? LeftOut(evidence, "it looks like an id")
            : values.Count >= EnoughToJudge
            && ((ordered && distinct > values.Count / 5 && distinct >= EnoughToJudge) || tooDenseToBeChance)
                ? LeftOut(evidence, "it looks like a counter")
            : new Field(evidence.Name, FieldKind.Number);
    }

    private static Field Category(FieldEvidence evidence) =>
        new(evidence.Name, FieldKind.Category)
        {
            Categories =
            [
                .. evidence
                    .Texts.OrderByDescending(text => text.Value)
                    .ThenBy(text => text.Key, StringComparer.Ordinal)
                    .Take(Limits.Categories)
                    .Select(text => text.Key),
            ],

            // Good and Turing: the share of values seen once is the chance that the next one is new.
            OpenEnded =
                evidence.Texts.Count >= Limits.Categories
                || evidence.Texts.Values.Count(count => count == 1) > Math.Max(2, 0.005 * evidence.Present),
        };

    private static Field Boolean(FieldEvidence evidence) =>
        new(evidence.Name, FieldKind.Boolean) { Categories = ["false", "true"] };

    private static Field Vector(FieldEvidence evidence)
    {
        int length = evidence.VectorLengths.MaxBy(seen => seen.Value).Key;
        return new Field(evidence.Name, FieldKind.Vector)
        {
            Length = length,
            Cosine = length >= Encoder.EmbeddingLength,
        };
    }

    private static Field Time(FieldEvidence evidence) =>
        new(evidence.Name, FieldKind.Time)
        {
            Reason = "it is a timestamp",
            DateOrder =
                AreSerialDays(evidence) ? DateOrder.SerialDays
                : evidence.Dates.DayFirst > evidence.Dates.MonthFirst ? DateOrder.DayFirst
                : evidence.Dates.MonthFirst > evidence.Dates.DayFirst ? DateOrder.MonthFirst
                : DateOrder.Unknown,
        };

    // Seconds from the start of a recording pass through the same range, but do not stay in it.
    private static bool AreSerialDays(FieldEvidence evidence) =>
        evidence.Numbers.Count(TimeText.MayBeSerialDay)
        > Math.Max(Most * evidence.Present, 0.99 * evidence.Numbers.Count);

    private static Field LeftOut(FieldEvidence evidence, string reason) =>
        new(evidence.Name, FieldKind.Ignored) { Reason = reason };

    [GeneratedRegex(@"(^|[._\- ])(?i:id|uuid|guid|seq|offset)$|[a-z]I[dD]$")]
    private static partial Regex IdName();

    [GeneratedRegex(@"(^|[._\- ])(?i:date|datetime|timestamp)$|[a-z]Date$")]
    private static partial Regex DateName();

    [GeneratedRegex(
        @"(?i:timestamp|epoch|date|created|updated)|(^|[._\- ])(?i:time|ts|at)(_[mnu]?s)?$|[a-z](At|Time)$"
    )]
    private static partial Regex TimeName();
}
