using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;

namespace Driftd.Streaming.Tests.Detectors.TwoSample;

public class MmdDetectorTests
{
    [Theory]
    [InlineData("mmd", 90)]
    [InlineData("mmd-agg", 90)]
    [InlineData("mmd-agg", 120)]
    [InlineData("mmd-fuse", 90)]
    [InlineData("fast-mmd", 90)]
    public void Disjoint_samples_give_the_smallest_p_value_and_never_zero(string name, int rows)
    {
        var random = new SeededRandom(1);
        double[][] Draw(int count, double shift) =>
            DetectorTrial.Rows(Matrix.Create(count, 2, (_, _) => shift + random.NextDouble()));

        Detection detection = DetectorTrial.Run(
            DetectorRegistry.Choose(name).With("resamples", "299"),
            Draw(120, 0),
            Draw(rows, 5),
            1
        );

        Assert.Equal(1.0 / 300, detection.PValue);
        Assert.Equal(1.0 / 300, detection.Resolution);
        Assert.InRange(detection.Distance, 0.5, Math.Sqrt(2));
    }

    [Theory]
    [InlineData("mmd")]
    [InlineData("mmd-agg")]
    [InlineData("fast-mmd")]
    public void Numbers_with_few_values_that_move_a_little_are_a_small_distance(string name)
    {
        static double[][] Levels(double shift) =>
            [.. Enumerable.Range(0, 1500).Select(i => new[] { 1 + (i % 3) + shift })];

        Assert.InRange(DetectorTrial.Run(DetectorRegistry.Choose(name), Levels(0), Levels(0.001), 1).Distance, 0, 0.06);
    }

    [Theory]
    [InlineData("mmd")]
    [InlineData("mmd-agg")]
    [InlineData("fast-mmd")]
    public void Shares_are_compared_and_not_counts(string name)
    {
        static double[][] Letters(int a, int b) =>
            [.. Enumerable.Range(0, a + b).Select(i => new[] { i < a ? 0.0 : 1 })];

        Detection detection = DetectorTrial.Run(
            DetectorRegistry.Choose(name),
            Letters(100, 500),
            Letters(50, 250),
            1,
            [new Field("letter", FieldKind.Category) { Categories = ["a", "b"] }]
        );

        Assert.InRange(detection.PValue, 0.5, 1);
        Assert.Equal(0, detection.Distance);
    }

    [Fact]
    public void A_hundred_thousand_rows_a_side_are_answered_from_a_sample_of_them()
    {
        var random = new SeededRandom(1);
        double[][] reference = DetectorTrial.Rows(random.Gaussians(100_000, 2)),
            window = DetectorTrial.Rows(ToyProblems.Gaussian(100_000, 2, random, mean: 0.3));

        Assert.Equal(
            0.01,
            DetectorTrial.Run(DetectorRegistry.Choose("mmd-agg").With("resamples", "99"), reference, window, 1).PValue
        );
    }

    [Fact]
    public void The_private_test_tells_nothing_but_yes_or_no()
    {
        var random = new SeededRandom(1);
        DetectorSettings settings = DetectorRegistry.Choose("mmd-private").With("noise", "seeded");
        double[][] reference = DetectorTrial.Rows(random.Gaussians(200, 2));

        Detection same = DetectorTrial.Run(settings, reference, reference, 1);
        Detection moved = DetectorTrial.Run(
            settings,
            reference,
            DetectorTrial.Rows(ToyProblems.Gaussian(200, 2, random, mean: 3)),
            1
        );

        Assert.True(settings.IsPrivate);
        Assert.Equal((1, 0), (same.PValue, same.Distance));
        Assert.Equal((settings.Alpha, 0), (moved.PValue, moved.Distance));
    }

    [Fact]
    public void Private_noise_does_not_follow_the_seed()
    {
        // So much noise makes each answer a fair coin: all 64 agree once in 2^63 runs.
        DetectorSettings settings = DetectorRegistry
            .Choose("mmd-private")
            .With("epsilon", "0.001")
            .With("resamples", "19") with
        {
            Alpha = 0.5,
        };
        double[][] rows = DetectorTrial.Rows(new SeededRandom(1).Gaussians(20, 2));
        int Answers(DetectorSettings chosen) =>
            Enumerable.Range(0, 64).Select(_ => DetectorTrial.Run(chosen, rows, rows, 1).PValue).Distinct().Count();

        Assert.Equal(2, Answers(settings));
        Assert.Equal(1, Answers(settings.With("noise", "seeded")));
    }
}
