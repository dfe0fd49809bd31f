using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Judging.Detectors.Conditional;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Tests.Detectors.Conditional;

public class NoveltyTests
{
    private static readonly DetectorSettings Settings = DetectorRegistry.Choose("novelty");

    public static IEnumerable<object[]> Choices =>
        from option in Settings.Info.Options from choice in option.Choices select new object[] { option.Name, choice };

    [Theory]
    [InlineData(false, "auto")]
    [InlineData(true, "auto")]
    [InlineData(true, "kd-tree")]
    public void It_holds_its_level_even_with_ties(bool discrete, string engine)
    {
        double[][] Draw(SeededRandom random) =>
            DetectorTrial.Rows(Matrix.Create(400, 2, (_, _) => discrete ? random.Next(3) : random.NextGaussian()));

        double rate = Rejections.Rate(200, random =>
            DetectorTrial.Run(Settings.With("engine", engine), Draw(random), Draw(random), random.Next()).PValue
        );

        Assert.InRange(rate, 0, Rejections.Ceiling(200));
    }

    [Theory]
    [MemberData(nameof(Choices))]
    public void It_finds_one_percent_of_planted_outliers_and_ranks_them_first(string option, string choice)
    {
        var random = new SeededRandom(1);
        double[][] reference = DetectorTrial.Rows(random.Gaussians(4000, 4)),
            window = DetectorTrial.Rows(random.Gaussians(2000, 4));
        int[] planted = [.. Enumerable.Range(0, 20).Select(i => 100 * i)];
        Array.ForEach(planted, row =>
            window[row] = [.. window[row].Select(value => 8 * value / Math.Sqrt(window[row].Sum(v => v * v)))]
        );
        DetectorSettings settings = Settings
            .With("tolerance", choice == "hashing" ? "0.5" : "0.2")
            .With(option, choice);

        Detection found = DetectorTrial.Run(settings, reference, window, 1);
        Novelty[] scores = Scores(settings, reference, window);

        Assert.InRange(found.PValue, 0, 1e-4);
        Assert.Equal(5, found.Exhibits.Count(exhibit => planted.Contains(exhibit.Row)));
        Assert.Equal(planted, Enumerable.Range(0, 2000).OrderByDescending(row => scores[row].Score).Take(20).Order());
    }

    [Theory]
    [InlineData(3)]
    [InlineData(200)]
    public void The_p_values_of_normal_events_are_uniform(int dimensions)
    {
        var random = new SeededRandom(1);

        Novelty[] scores = Scores(
            Settings,
            DetectorTrial.Rows(random.Gaussians(3000, dimensions)),
            DetectorTrial.Rows(random.Gaussians(2000, dimensions))
        );

        Assert.All([0.02, 0.1, 0.5], share =>
            Assert.Equal(share, scores.Average(novelty => novelty.PValue <= share ? 1.0 : 0), 0.01 + (share / 5))
        );
    }

    [Fact]
    public void A_constant_reference_makes_any_other_value_novel()
    {
        double[][] same = [.. Enumerable.Repeat(new[] { 7.0 }, 100)];

        Assert.Equal(1, DetectorTrial.Run(Settings, same, same, 1).PValue, 1e-9);
        Assert.InRange(
            DetectorTrial
                .Run(
                    Settings with
                    {
                        Streaming = true,
                    },
                    same,
                    [.. same[..50], .. Enumerable.Repeat(new[] { 9.0 }, 50)],
                    1
                )
                .PValue,
            0,
            1e-6
        );
        Assert.Throws<CannotRunException>(() => DetectorTrial.Run(Settings, same[..5], same, 1));
    }

    private static Novelty[] Scores(DetectorSettings settings, double[][] reference, double[][] window)
    {
        Encoder encoder = EncoderFitting.Fit(
            new Schema([.. reference[0].Select((_, j) => new Field($"c{j}", FieldKind.Number))]),
            [.. reference.SelectMany(row => row)]
        );
        return new NoveltyScorer(DetectorTrial.SampleOf(encoder, reference), settings, new SeededRandom(1)).Score(
            DetectorTrial.SampleOf(encoder, window)
        );
    }
}
