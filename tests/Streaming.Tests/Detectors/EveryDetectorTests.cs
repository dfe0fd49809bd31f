using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;

namespace Driftd.Streaming.Tests.Detectors;

/// <summary>What every detector owes its callers, whatever its family.</summary>
public class EveryDetectorTests
{
    private const string Prose = @"^(?![A-Z][a-z]* (?!test))(?!.*(NaN|Infinity|∞)).*[^.]$";

    private static readonly Field[] Numbers = [new("x", FieldKind.Number), new("y", FieldKind.Number)];
    private static readonly Field[] Categories =
    [
        .. Numbers.Select(number => new Field(number.Name, FieldKind.Category) { Categories = ["a", "b"] }),
    ];

    private static readonly Dictionary<string, Func<SeededRandom, double>> Values = new()
    {
        ["varied"] = random => random.Next(2),
        ["constant"] = _ => 1,
        ["missing"] = _ => double.NaN,
    };

    public static TheoryData<string> Names => [.. DetectorRegistry.All.Select(info => info.Name)];

    [Theory]
    [MemberData(nameof(Names))]
    public void Degenerate_fields_give_a_finite_answer_or_a_reason(string name)
    {
        (string Before, string Now)[] cases =
        [
            .. Values.Keys.SelectMany(kind => new[] { (kind, kind), ("varied", kind), (kind, "varied") }).Distinct(),
        ];
        var random = new SeededRandom(1);

        Assert.All([Numbers, Categories], fields =>
            Assert.All(cases, kinds =>
                AssertSound(
                    name,
                    Rows(40, () => Values[kinds.Before](random)),
                    Rows(40, () => Values[kinds.Now](random)),
                    fields
                )
            )
        );
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Few_rows_give_a_finite_answer_or_a_reason(string name)
    {
        var random = new SeededRandom(1);
        (int Before, int Now)[] sizes =
        [
            (1, 40),
            (2, 2),
            (3, 40),
            (10, 10),
            (20, 20),
            (40, 0),
            (40, 1),
            (40, 2),
            (40, 10),
        ];

        Assert.All(sizes, size =>
            AssertSound(name, Rows(size.Before, random.NextGaussian), Rows(size.Now, random.NextGaussian), Numbers)
        );
    }

    [Theory]
    [InlineData("mmd-coreset")]
    [InlineData("regression")]
    [InlineData("conditional")]
    public void Notes_that_quote_values_keep_redacted_ones_back(string name)
    {
        bool Quotes(bool redacted)
        {
            var random = new SeededRandom(1);
            double[][] Draw(double rise) =>
                [
                    .. Rows(1500, random.NextGaussian)
                        .Select(row => new[] { 7770 + row[0], 7770 + row[1] + (row[0] > 0 ? rise : 0) }),
                ];
            Detection found = DetectorTrial.Run(
                Cheap(name),
                Draw(0),
                Draw(3),
                1,
                [.. Numbers.Select(number => number with { Redacted = redacted })]
            );
            return found.Notes.Any(note => note.Contains(" 777", StringComparison.Ordinal));
        }

        Assert.Equal((true, false), (Quotes(redacted: false), Quotes(redacted: true)));
    }

    [Fact]
    public void Summaries_and_help_have_no_capital_and_no_full_stop() =>
        Assert.All(
            DetectorRegistry.All.SelectMany(info => info.Options.Select(option => option.Help).Append(info.Summary)),
            text => Assert.Matches(Prose, text)
        );

    private static void AssertSound(string name, double[][] reference, double[][] window, Field[] fields)
    {
        Detection found = null;
        Exception error = Record.Exception(() => found = DetectorTrial.Run(Cheap(name), reference, window, 1, fields));

        Assert.True(
            error is CannotRunException
                || found is { PValue: > 0 and <= 1, Distance: >= 0 and < double.PositiveInfinity },
            error?.ToString() ?? found.ToString()
        );
        Assert.All(found?.Notes ?? [], note => Assert.Matches(Prose, note));
    }

    private static double[][] Rows(int count, Func<double> value) =>
        [.. Enumerable.Range(0, count).Select(_ => new[] { value(), value() })];

    private static DetectorSettings Cheap(string name) =>
        new[] { ("resamples", "39"), ("steps", "2"), ("noise", "seeded") }.Aggregate(
            DetectorRegistry.Choose(name) with
            {
                Streaming = true,
                Target = "y",
                Prediction = "x",
            },
            (settings, option) => settings.Has(option.Item1) ? settings.With(option.Item1, option.Item2) : settings
        );
}
