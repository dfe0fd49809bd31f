using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Tests.Detectors.GoodnessOfFit;

public class FittedModelDetectorTests
{
    public static TheoryData<string> Variants =>
        [
            "ksd",
            "ksd kernel=gaussian",
            "ksd design=incomplete partners=40",
            "ksd model=gaussian",
            "ksd-agg",
            "ksd-agg pooling=fuse",
            "ksd-agg bandwidths=paper",
            "ksd-agg model=kernel-exponential",
            "fssd steps=10",
            "ksd-perturbed scales=3 steps=3",
            "ksd-perturbed variant=optimised scales=3 steps=3",
        ];

    public static TheoryData<string> Names => ["ksd", "ksd-agg", "fssd", "ksd-perturbed"];

    /// <summary>A detector's name followed by its options.</summary>
    internal static DetectorSettings Choose(string line) =>
        line.Split(' ')
            .Skip(1)
            .Select(option => option.Split('='))
            .Aggregate(DetectorRegistry.Choose(line.Split(' ')[0]), (settings, option) =>
                settings.With(option[0], option[1])
            );

    internal static double[][] Normal(int rows, int columns, SeededRandom random, double shift = 0) =>
        DetectorTrial.Rows(Matrix.Create(rows, columns, (_, _) => shift + random.NextGaussian()));

    [Theory]
    [MemberData(nameof(Variants))]
    public void Holds_its_level_where_the_model_is_wrong_and_finds_a_shift(string variant)
    {
        DetectorSettings settings = Choose(variant + " resamples=63");
        double PValue(SeededRandom random, double shift) =>
            DetectorTrial.Run(settings, Box(200, random, 0), Box(100, random, shift), random.Next()).PValue;

        Assert.InRange(Rejections.Rate(60, random => PValue(random, 0)), 0, Rejections.Ceiling(60));
        Assert.InRange(Rejections.Rate(10, random => PValue(random, 0.5)), 0.8, 1);
    }

    [Fact]
    public void The_wild_bootstrap_rejects_a_fitted_model_for_its_misfit_alone()
    {
        var random = new SeededRandom(1);
        Assert.InRange(
            DetectorTrial
                .Run(Choose("ksd-agg model=gaussian bootstrap=wild"), Box(1000, random, 0), Box(1000, random, 0), 1)
                .PValue,
            0,
            0.01
        );
    }

    [SkippableTheory]
    [MemberData(nameof(Names))]
    [InlineData("composite")]
    [InlineData("hsic-agg")]
    [InlineData("nfsic")]
    public void Is_quiet_on_halves_of_the_white_wines_and_finds_the_red_ones(string name)
    {
        Skip.IfNot(RealData.Present, RealData.Absent);
        double[][] white = RealData.Numbers("winequality-white.csv"), red = RealData.Numbers("winequality-red.csv");
        DetectorSettings settings = Choose(name + (name == "composite" ? " rows=40 resamples=255" : " resamples=63"));

        double rate = Rejections.Rate(12, random =>
        {
            (double[][] first, double[][] second) = DetectorTrial.Halves(white, 150, random);
            return DetectorTrial.Run(settings, first, second, random.Next()).PValue;
        });

        Assert.InRange(rate, 0, Rejections.Ceiling(12));
        Assert.True(
            name == "composite" || DetectorTrial.Run(settings with { Streaming = true }, white, red, 1).PValue <= 0.02
        );
    }

    [Theory]
    [InlineData("mixture")]
    [InlineData("kernel-exponential")]
    public void The_perturbed_test_finds_changed_weights_of_a_fitted_model(string model)
    {
        var random = new SeededRandom(5);
        double[][] Blobs(int rows, double share) =>
            DetectorTrial.Rows(
                Matrix.Create(rows, 1, (_, _) => (random.NextDouble() < share ? 5 : -5) + random.NextGaussian())
            );
        double[][] reference = Blobs(1000, 0.5);
        Detection Run(double share) =>
            DetectorTrial.Run(Choose($"ksd-perturbed model={model} resamples=127"), reference, Blobs(500, share), 1);

        Detection same = Run(0.5), changed = Run(0.95);

        Assert.InRange(changed.PValue, 0, 0.02);
        Assert.InRange(changed.Distance, 2 * same.Distance, 10);
    }

    [Fact]
    public void Fssd_names_the_field_that_moved_and_shows_an_event()
    {
        var random = new SeededRandom(6);
        double[][] window = [.. Normal(1000, 3, random).Select(row => new[] { row[0], row[1], row[2] + 1 })];

        Detection found = DetectorTrial.Run(Choose("fssd"), Normal(2000, 3, random), window, 1);

        Assert.Equal(2, found.Fields[0]);
        Assert.Single(found.Exhibits);
    }

    [Theory]
    [InlineData("composite")]
    [InlineData("composite discrepancy=mmd")]
    [InlineData("composite family=kernel-exponential")]
    public void Composite_ignores_location_and_scale_and_finds_a_new_shape(string variant)
    {
        var random = new SeededRandom(7);
        Detection Run(Func<double, double> change) =>
            DetectorTrial.Run(
                Choose(variant + " resamples=99"),
                Normal(300, 2, random),
                [.. Normal(300, 2, random).Select(row => new[] { row[0], change(row[1]) })],
                1
            );

        Assert.InRange(Rejections.Rate(20, _ => Run(value => 100 + (7 * value)).PValue), 0, Rejections.Ceiling(20));
        Assert.Equal([1], Run(value => Math.Pow(value, 3)).Fields.Take(1));
    }

    [Theory]
    [MemberData(nameof(Names))]
    [InlineData("hsic-agg")]
    public void The_distance_keeps_growing_far_outside_the_model(string name)
    {
        var random = new SeededRandom(2);
        double[][] reference = Normal(1000, 4, random);
        Encoder encoder = EncoderFitting.Fit(
            new Schema([.. "abcd".Select(letter => new Field($"{letter}", FieldKind.Number))]),
            [.. reference.SelectMany(row => row)]
        );
        DetectorSettings settings = Choose(name) with { Streaming = true };
        IDetector detector = settings.Info.Fit(DetectorTrial.SampleOf(encoder, reference), settings, random);

        double[] distances =
        [
            .. new[] { 0, 0.5, 2, 20, 1e4 }.Select(shift =>
                detector.Distance(DetectorTrial.SampleOf(encoder, Normal(300, 4, random, shift)), random)
            ),
        ];

        Assert.Equal(distances.Order(), distances);
        Assert.InRange(distances[0], 0, distances[1] / 2);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Leaves_out_what_has_no_score_and_says_so(string name)
    {
        var random = new SeededRandom(3);
        double[][] Rows(double shift) =>
            [
                .. Enumerable
                    .Range(0, 200)
                    .Select(i =>
                        new[]
                        {
                            i % 10 == 0 ? double.NaN : shift + random.NextGaussian(),
                            7,
                            random.Next(3),
                            i % 2 == 0 ? double.NaN : random.NextDouble(),
                            i == 5 ? 1e300 : random.NextDouble(),
                        }
                    ),
            ];

        Detection found = DetectorTrial.Run(Choose(name), Rows(0), Rows(3), 1);

        Assert.InRange(found.PValue, found.Resolution, 0.01);
        Assert.True(double.IsFinite(found.Distance));
        Assert.Contains(found.Notes, note => note.EndsWith("other detectors: c2, c3, c4", StringComparison.Ordinal));
    }

    [Fact]
    public void Cannot_run_without_a_continuous_field()
    {
        double[][] rows = [.. Enumerable.Range(0, 200).Select(i => new double[] { i % 3, 1 })];
        Assert.Contains(
            "continuous",
            Assert.Throws<CannotRunException>(() => DetectorTrial.Run(Choose("ksd-agg"), rows, rows, 1)).Message
        );
    }

    [Theory]
    [InlineData(64, false)]
    [InlineData(768, true)]
    public void Reduces_wide_events_and_still_sees_them_move(int width, bool asVector)
    {
        var random = new SeededRandom(4);
        Field[] fields = asVector ? [new Field("embedding", FieldKind.Vector) { Length = width }] : null;
        Detection Run(double shift) =>
            DetectorTrial.Run(
                Choose("ksd-agg"),
                Normal(100, width, random),
                Normal(100, width, random, shift),
                1,
                fields
            );

        Assert.InRange(Run(0).PValue, 0.01, 1);
        Assert.InRange(Run(0.5).PValue, 0, 0.01);
        Assert.Contains("principal components", Run(0).Notes.Single());
    }

    /// <summary>Uniform numbers, which no mixture of Gaussians fits.</summary>
    private static double[][] Box(int rows, SeededRandom random, double shift) =>
        DetectorTrial.Rows(Matrix.Create(rows, 2, (_, _) => shift + (2 * random.NextDouble()) - 1));
}
