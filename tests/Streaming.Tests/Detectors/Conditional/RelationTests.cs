using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;

namespace Driftd.Streaming.Tests.Detectors.Conditional;

public class RelationTests
{
    private static readonly RelationProblem Usual = new(2);
    private static readonly RelationProblem Raised = Usual with { Change = x => x[1] > 0.5 ? 1 : 0 };
    private static readonly Field[] Named =
    [
        new("age", FieldKind.Number),
        new("load", FieldKind.Number),
        new("cost", FieldKind.Number),
    ];

    public static IEnumerable<object[]> Choices =>
        from name in new[] { "regression", "conditional" }
        from option in DetectorRegistry.Choose(name).Info.Options
        where (name == "conditional") == (option.Name == "bandwidth")
        from choice in option.Choices
        select new object[] { name, option.Name, choice };

    [Theory]
    [InlineData("regression", 2, 1)]
    [InlineData("regression", 8, 1)]
    [InlineData("conditional", 2, 0)]
    [InlineData("conditional", 2, 1)]
    public void They_hold_their_level_whether_or_not_the_inputs_move(string name, int inputs, double shift)
    {
        DetectorSettings settings = DetectorRegistry.Choose(name).With("resamples", "199");

        double rate = Rejections.Rate(100, random =>
            Run(settings, new(inputs), new(inputs, shift), 300, random.Next()).PValue
        );

        Assert.InRange(rate, 0, Rejections.Ceiling(100));
    }

    [Theory]
    [InlineData("regression")]
    [InlineData("conditional")]
    public void They_tell_moved_inputs_from_a_changed_relation(string name)
    {
        Detection moved = Run(DetectorRegistry.Choose(name), Usual, Usual with { Shift = 1 }),
            changed = Run(DetectorRegistry.Choose(name), Usual, Raised, fields: Named);

        Assert.InRange(Run(DetectorRegistry.Choose("mmd-agg"), Usual, Usual with { Shift = 1 }, 500).PValue, 0, 0.01);
        Assert.InRange(moved.PValue, 0.05, 1);
        Assert.StartsWith("no change shows", moved.Notes[0]);
        Assert.StartsWith("the inputs moved: c", moved.Notes[1]);
        Assert.Equal(changed.Resolution, changed.PValue);
        Assert.Matches(
            @"^the relation changed: at like inputs, cost is higher by about (1|1\.1|0\.[89]\d?) where load is at least 0\.[3-7]",
            changed.Notes[0]
        );
        Assert.StartsWith("no input has moved", changed.Notes[1]);
        Assert.Equal([2, 1], changed.Fields);
        Assert.InRange(changed.Distance, 2 * moved.Distance, double.MaxValue);
    }

    [Fact]
    public void Only_conditional_sees_more_noise_about_the_same_mean()
    {
        Detection found = Run(DetectorRegistry.Choose("conditional"), Usual, Usual with { NoiseLevel = 0.8 });

        Assert.InRange(found.PValue, 0, 0.001);
        Assert.Contains("c3 varies more", found.Notes[0]);
        Assert.InRange(
            Run(DetectorRegistry.Choose("regression"), Usual, Usual with { NoiseLevel = 0.8 }).PValue,
            0.05,
            1
        );
    }

    [Theory]
    [MemberData(nameof(Choices))]
    public void Every_choice_of_every_option_finds_the_change(string name, string option, string choice)
    {
        DetectorSettings settings = DetectorRegistry
            .Choose(name)
            .With("tolerance", choice == "hashing" ? "0.5" : "0.2")
            .With(option, choice) with
        {
            Streaming = true,
        };

        Assert.InRange(Run(settings, Usual, Raised, 1500).PValue, 0, 0.005);
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("progressive")]
    public void A_large_reference_goes_through_a_coreset_and_still_tells_the_two_apart(string coreset)
    {
        DetectorSettings settings = DetectorRegistry.Choose("regression").With("coreset", coreset);

        Assert.InRange(Run(settings, Usual, Usual with { Shift = 1 }, 20_000).PValue, 0.01, 1);
        Assert.InRange(Run(settings, Usual, Usual with { Change = _ => 0.05 }, 20_000).PValue, 0, 0.005);
    }

    [Theory]
    [InlineData("regression")]
    [InlineData("conditional")]
    public void The_target_may_be_a_category_that_is_sometimes_missing_and_not_last(string name)
    {
        var random = new SeededRandom(1);
        Field[] fields = [new("label", FieldKind.Category) { Categories = ["no", "yes"] }, Named[0], Named[1]];
        double[][] Draw(RelationProblem problem) =>
            [
                .. (problem with { Classes = true })
                    .Draw(3000, random)
                    .Select((row, i) => new[] { i % 4 == 0 ? double.NaN : row[2], row[0], row[1] }),
            ];
        Detection Against(RelationProblem problem) =>
            DetectorTrial.Run(
                DetectorRegistry.Choose(name) with
                {
                    Target = "label",
                },
                Draw(Usual),
                Draw(problem),
                1,
                fields
            );

        Assert.InRange(Against(Usual with { Shift = 1 }).PValue, 0.05, 1);
        Assert.Matches(
            "the share of label = ('yes' is higher|'no' is lower) by about .* points where load",
            Against(Raised).Notes[0]
        );
    }

    [Fact]
    public void Notes_show_no_value_of_a_redacted_field()
    {
        Detection found = Run(
            DetectorRegistry.Choose("regression"),
            Usual,
            Raised,
            fields: [.. Named.Select(field => field with { Redacted = true })]
        );

        Assert.Equal(
            "the relation changed: at like inputs, cost is higher where load takes certain values",
            found.Notes[0]
        );
    }

    [Theory]
    [InlineData("regression")]
    [InlineData("conditional")]
    public void Inputs_far_from_the_reference_constants_and_too_little_data_are_told_plainly(string name)
    {
        DetectorSettings settings = DetectorRegistry.Choose(name);
        double[][] same = [.. Enumerable.Repeat(new[] { 1.0, 2 }, 100)];
        Detection far = Run(settings, Usual, Usual with { Shift = 40 }, 500);

        Assert.Contains("cannot be judged", far.Notes[0]);
        Assert.InRange(far.Distance, 0, 0.1);
        Assert.InRange(DetectorTrial.Run(settings, same, same, 1).PValue, 0.05, 1);
        Assert.InRange(
            DetectorTrial.Run(settings, same, [.. Enumerable.Repeat(new[] { 1.0, 3 }, 100)], 1).PValue,
            0,
            0.01
        );
        Assert.Contains(
            "value of 'c2', and has 0",
            Assert
                .Throws<CannotRunException>(() =>
                    DetectorTrial.Run(
                        settings,
                        same,
                        [
                            [1, double.NaN],
                        ],
                        1
                    )
                )
                .Message
        );
        Assert.Throws<CannotRunException>(() => DetectorTrial.Run(settings, [[1]], [[1]], 1));
    }

    [SkippableTheory]
    [InlineData("regression")]
    [InlineData("conditional")]
    public void Bike_rentals_followed_the_weather_and_the_hour_differently_in_the_second_year(string name)
    {
        Skip.IfNot(RealData.Present, RealData.Absent);
        double[][] rows = RealData.Numbers("bike_sharing_hour.csv", header: true);
        double[][] Year(int year) =>
            [
                .. rows.Where(row => row.Length > 1 && row[3] == year)
                    .Select(row => new[] { row[5], row[9], row[10], row[11], row[12], row[13], row[16] }),
            ];
        Field[] fields =
        [
            .. "hr weathersit temp atemp hum windspeed cnt"
                .Split(' ')
                .Select(field => new Field(field, FieldKind.Number)),
        ];

        Detection found = DetectorTrial.Run(
            DetectorRegistry.Choose(name) with
            {
                Target = "cnt",
            },
            Year(0),
            Year(1),
            1,
            fields
        );

        Assert.Equal(found.Resolution, found.PValue);
        Assert.StartsWith("the relation changed: at like inputs, cnt is higher", found.Notes[0]);
    }

    private static Detection Run(
        DetectorSettings settings,
        RelationProblem before,
        RelationProblem now,
        int rows = 2000,
        int seed = 1,
        Field[] fields = null
    )
    {
        var random = new SeededRandom(seed);
        return DetectorTrial.Run(settings, before.Draw(rows, random), now.Draw(rows, random), seed + 1L, fields);
    }
}
