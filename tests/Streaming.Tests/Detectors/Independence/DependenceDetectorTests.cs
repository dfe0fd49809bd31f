using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;
using static Driftd.Streaming.Tests.Detectors.GoodnessOfFit.FittedModelDetectorTests;

namespace Driftd.Streaming.Tests.Detectors.Independence;

public class DependenceDetectorTests
{
    private static readonly Field[] Scores =
    [
        new("score", FieldKind.Number),
        new("region", FieldKind.Category) { Categories = ["north", "south", "west"] },
    ];

    [Theory]
    [InlineData("hsic-agg")]
    [InlineData("hsic-agg pooling=fuse design=incomplete partners=30")]
    [InlineData("hsic-agg form=permutation")]
    [InlineData("hsic-agg form=robust corrupted=2")]
    [InlineData("hsic-agg form=private noise=seeded")]
    [InlineData("hsic-agg against=time")]
    [InlineData("nfsic steps=10")]
    [InlineData("nfsic steps=10 against=time")]
    public void Holds_its_level_and_finds_a_shift(string variant)
    {
        DetectorSettings settings = Choose(variant + " resamples=39");

        Assert.InRange(
            Rejections.Rate(40, random =>
                DetectorTrial.Run(settings, Normal(50, 2, random), Normal(30, 2, random), random.Next()).PValue
            ),
            0,
            Rejections.Ceiling(40)
        );
        Assert.InRange(
            Rejections.Rate(5, random =>
                DetectorTrial.Run(settings, Normal(200, 2, random), Normal(200, 2, random, 1), random.Next()).PValue
            ),
            0.8,
            1
        );
    }

    [Theory]
    [InlineData("hsic-agg")]
    [InlineData("nfsic")]
    public void Time_finds_a_trend_inside_the_window_that_the_side_hides(string name)
    {
        var random = new SeededRandom(1);
        double[][] reference = Normal(400, 1, random), sorted = [.. Normal(400, 1, random).OrderBy(row => row[0])];

        Assert.InRange(DetectorTrial.Run(Choose(name), reference, sorted, 1).PValue, 0.05, 1);
        Assert.InRange(DetectorTrial.Run(Choose(name + " against=time"), reference, sorted, 1).PValue, 0, 0.01);
    }

    [Theory]
    [InlineData("hsic-agg")]
    [InlineData("nfsic")]
    public void A_declared_pair_fires_once_it_depends_and_not_when_its_fields_merely_move(string name)
    {
        var random = new SeededRandom(2);
        double[][] Rows(double everywhere, double south) =>
            [
                .. Enumerable
                    .Range(0, 400)
                    .Select(_ => random.Next(3))
                    .Select(region => new[] { random.NextGaussian() + everywhere + (region == 1 ? south : 0), region }),
            ];
        Detection Run(double[][] reference, double[][] window) =>
            DetectorTrial.Run(Choose(name).With("pairs", " score ~ region "), reference, window, 1, Scores);

        Detection moved = Run(Rows(0, 0), Rows(1, 0)), started = Run(Rows(0, 0), Rows(0, 1.5));

        Assert.InRange(moved.PValue, 0.05, 1);
        Assert.Equal(["score depends on region"], started.Notes);
        Assert.Equal([0, 1], started.Fields);
        Assert.InRange(started.Distance, 2 * moved.Distance, 1);
        Assert.EndsWith(
            "score depends on region, as it did in the reference",
            Run(Rows(0, 1.5), Rows(0, 1.5)).Notes.Single()
        );
    }

    [Theory]
    [InlineData("score", "write each pair like")]
    [InlineData("score~", "write each pair like")]
    [InlineData("score~score", "one field twice")]
    [InlineData("score~region, scor~region", "did you mean 'score'?")]
    public void A_bad_pair_is_explained(string pairs, string cause)
    {
        double[][] rows = [.. Enumerable.Range(0, 30).Select(i => new double[] { i, i % 3 })];
        Assert.Contains(
            cause,
            Assert
                .Throws<InputException>(() =>
                    DetectorTrial.Run(Choose("hsic-agg").With("pairs", pairs), rows, rows, 1, Scores)
                )
                .Message
        );
    }

    [Fact]
    public void The_private_form_publishes_only_its_answer()
    {
        var random = new SeededRandom(3);
        DetectorSettings settings = Choose("hsic-agg form=private noise=seeded resamples=99");

        Detection found = DetectorTrial.Run(settings, Normal(200, 2, random), Normal(200, 2, random, 2), 1);

        Assert.True(settings.IsPrivate && !Choose("hsic-agg").IsPrivate);
        Assert.Equal(
            (0.05, 0, 0),
            (found.PValue, found.Distance, found.Notes.Count + found.Fields.Count + found.Exhibits.Count)
        );
    }
}
