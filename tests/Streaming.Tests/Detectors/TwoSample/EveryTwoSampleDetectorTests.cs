using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Judging.Detectors.TwoSample;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Tests.Detectors.TwoSample;

public class EveryTwoSampleDetectorTests
{
    public static TheoryData<string> Names { get; } = [.. TwoSampleDetectors.All.Select(info => info.Name)];

    [SkippableTheory]
    [MemberData(nameof(Names))]
    public void Finds_white_against_red_wine(string name)
    {
        Skip.IfNot(RealData.Present, RealData.Absent);

        Detection detection = DetectorTrial.Run(
            Cheap(name),
            RealData.Numbers("winequality-white.csv"),
            RealData.Numbers("winequality-red.csv"),
            1
        );

        Assert.InRange(detection.PValue, double.Epsilon, 0.05);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Holds_its_level_on_skewed_and_discrete_sides_of_unequal_size(string name)
    {
        const int Trials = 100;
        DetectorSettings settings = Cheap(name);
        settings = settings.Has("steps") ? settings.With("steps", "5") : settings;
        settings = settings.Has("bandwidths") ? settings.With("bandwidths", "2") : settings;

        double rate = Rejections.Rate(Trials, random =>
        {
            double[][] Draw(int rows) =>
                [.. Enumerable.Range(0, rows).Select(_ => new[] { Math.Exp(random.NextGaussian()), random.Next(3) })];
            return DetectorTrial.Run(settings, Draw(70), Draw(40), random.NextInt64()).PValue;
        });

        Assert.InRange(rate, 0, Rejections.Ceiling(Trials));
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Finds_a_clear_shift_with_every_choice_of_every_option(string name)
    {
        var random = new SeededRandom(1);
        double[][] reference = DetectorTrial.Rows(random.Gaussians(150, 3)),
            window = DetectorTrial.Rows(ToyProblems.Gaussian(120, 3, random, mean: 4));
        DetectorSettings usual = Cheap(name);
        IEnumerable<DetectorSettings> variants = usual
            .Info.Options.Where(option => option.Name != "noise")
            .SelectMany(option => option.Choices.Select(choice => usual.With(option.Name, choice)));

        Assert.All(variants.Append(usual), settings =>
        {
            Detection detection = DetectorTrial.Run(settings, reference, window, 1);
            Assert.InRange(detection.PValue, detection.Resolution, 0.05);
            Assert.InRange(detection.Distance, settings.IsPrivate ? 0 : 0.2, 3);
        });
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Constant_data_is_no_drift_and_a_changed_constant_is(string name)
    {
        static double[][] Constant(int rows, double value) => [.. Enumerable.Repeat(new[] { value, 7 }, rows)];

        Assert.All([100, 137], rows =>
        {
            Detection same = DetectorTrial.Run(Cheap(name), Constant(100, 3), Constant(rows, 3), 1);
            Assert.Equal(1, same.PValue, 1e-9);
            Assert.InRange(same.Distance, 0, 1e-3);
            Assert.InRange(DetectorTrial.Run(Cheap(name), Constant(100, 3), Constant(rows, 5), 1).PValue, 0, 0.05);
        });
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Blank_and_huge_cells_give_finite_answers(string name)
    {
        var random = new SeededRandom(1);
        double[][] reference = DetectorTrial.Rows(random.Gaussians(200, 2)),
            window = DetectorTrial.Rows(random.Gaussians(200, 2));
        (window[0][0], window[1][1], window[2][0]) = (double.NaN, double.PositiveInfinity, 1e39);

        Detection detection = DetectorTrial.Run(Cheap(name), reference, window, 1);

        Assert.InRange(detection.PValue, 0.011, 1);
        Assert.InRange(detection.Distance, 0, 1);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void The_distance_alone_is_that_of_the_whole_test(string name)
    {
        var random = new SeededRandom(1);
        double[][] reference = DetectorTrial.Rows(random.Gaussians(100, 2));
        Encoder encoder = EncoderFitting.Fit(
            new Schema([new Field("a", FieldKind.Number), new Field("b", FieldKind.Number)]),
            [.. reference.SelectMany(row => row)]
        );
        Sample window = DetectorTrial.SampleOf(
            encoder,
            DetectorTrial.Rows(ToyProblems.Gaussian(80, 2, random, mean: 1.5))
        );
        IDetector detector = Cheap(name).Info.Fit(DetectorTrial.SampleOf(encoder, reference), Cheap(name), random);

        Assert.Equal(
            detector.Test(window, new SeededRandom(2)).Distance,
            detector.Distance(window, new SeededRandom(2)),
            1e-6
        );
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Says_why_one_row_is_too_few(string name)
    {
        double[][] rows = DetectorTrial.Rows(new SeededRandom(1).Gaussians(50, 2));

        Assert.EndsWith(
            "rows, and has 1",
            Assert.Throws<CannotRunException>(() => DetectorTrial.Run(Cheap(name), rows, rows[..1], 1)).Message
        );
        Assert.EndsWith(
            "rows, and has 1",
            Assert.Throws<CannotRunException>(() => DetectorTrial.Run(Cheap(name), rows[..1], rows, 1)).Message
        );
    }

    [Theory]
    [InlineData("witness")]
    [InlineData("automl")]
    [InlineData("me")]
    public void The_explanation_points_at_the_new_events_and_their_field(string name)
    {
        var random = new SeededRandom(1);
        double[][] reference = DetectorTrial.Rows(random.Gaussians(400, 4));
        double[][] window = DetectorTrial.Rows(
            Matrix.Create(400, 4, (i, j) => random.NextGaussian() + (j == 2 && i < 120 ? 6 : 0))
        );

        Detection detection = DetectorTrial.Run(Cheap(name), reference, window, 1);

        Assert.Equal(WitnessEvidence.More, detection.Exhibits[0].Caption);
        Assert.InRange(detection.Exhibits[0].Row, 0, 119);
        Assert.Equal(name == "me" ? [] : [2], detection.Fields);
    }

    /// <summary>
    /// The settings of a monitor, with few resamples and nothing that depends on the clock or on secure noise.
    /// </summary>
    private static DetectorSettings Cheap(string name) =>
        new[] { ("resamples", "99"), ("noise", "seeded"), ("seconds", "3600") }.Aggregate(
            DetectorRegistry.Choose(name) with
            {
                Streaming = true,
            },
            (settings, option) => settings.Has(option.Item1) ? settings.With(option.Item1, option.Item2) : settings
        );
}
