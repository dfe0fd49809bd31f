using System.Globalization;
using Driftd.Core.Kernels;
using Driftd.Core.Learning;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;
using Driftd.Core.TwoSample;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors;

/// <summary>
/// The options that several detectors have, and how they are read. A count of 0 asks for the default.
/// </summary>
internal static class SharedOptions
{
    public static DetectorOption Rows { get; } =
        new("rows", "0", "the most rows of a side to use; 0 is 2,000, or 500 in a monitor") { Range = (0, 50_000) };

    public static DetectorOption Bandwidth { get; } =
        new(
            "bandwidth",
            "0",
            "the Gaussian kernel's bandwidth, in robust standard deviations; 0 is the median distance"
        )
        {
            Range = (0, 1e6),
        };

    public static DetectorOption FixedBandwidth { get; } =
        Bandwidth with
        {
            Help =
                "the Gaussian kernel's bandwidth, in robust standard deviations; 0 is the root of the number of fields",
        };

    public static IReadOnlyList<DetectorOption> Learning { get; } =
    [
        new("training-rows", "0",
            "the most rows of a side to learn from, and never over half; 0 is 1,000, or 250 in a monitor")
        {
            Range = (0, 20_000),
        },
        new("steps", "0", "the most learning steps for a model; 0 is 100, or 25 in a monitor")
        {
            Range = (0, 1_000_000),
        },
        new("seconds", "0", "the most time for learning; 0 is 10, or 1 in a monitor") { Range = (0, 3600) },
    ];

    public static DetectorOption Bandwidths(int count, string help) =>
        new("bandwidths", count.ToString(CultureInfo.InvariantCulture), help) { Range = (1, 32) };

    public static DetectorOption Pooling(string usual) =>
        new("pooling", usual, "how the kernels are combined") { Choices = ["aggregate", "fuse", "mean", "max"] };

    /// <summary>As many random points of a sample as <see cref="Rows"/> allows.</summary>
    public static Matrix DrawRows(this DetectorSettings settings, Sample sample, int least, SeededRandom random) =>
        sample.Require(least).Draw(
            Math.Max(least, settings.Integer("rows") is > 0 and var rows ? rows : settings.QuadraticRows), random);

    public static ResamplingPlan Plan(this DetectorSettings settings) => new()
    {
        Resamples = ResampleBudget.For(settings),
        Alpha = settings.Alpha,
        Pooling = settings.Has("pooling") ? settings.Choice<Pooling>("pooling") : Core.Resampling.Pooling.Aggregate,
    };

    public static LearningPlan LearningPlan(this DetectorSettings settings) => new()
    {
        TrainingRows = Math.Max(Split.LeastRows / 2, (int)settings.Limit("training-rows", 1000, 250)),
        Budget = new LearningBudget(
            (int)settings.Limit("steps", 100, 25), TimeSpan.FromSeconds(settings.Limit("seconds", 10, 1))),
    };

    /// <summary>The option's value, or if that is 0 the default for one comparison or for a monitor.</summary>
    public static double Limit(this DetectorSettings settings, string option, double once, double streaming) =>
        settings.Number(option) is > 0 and var chosen ? chosen : settings.Streaming ? streaming : once;

    /// <summary>
    /// A bandwidth that no row can move. Each field adds about 2 to a squared distance, and an embedding more.
    /// </summary>
    public static double FixedBandwidthFor(this DetectorSettings settings, Schema schema) =>
        settings.Number("bandwidth") is > 0 and var chosen ? Math.Max(1e-9, chosen)
            : Math.Sqrt(schema.Fields.Sum(field => Math.Min(field.Length, Encoder.EmbeddingLength)));

    public static double BandwidthFor(this DetectorSettings settings, Matrix points, SeededRandom random) =>
        settings.Number("bandwidth") is > 0 and var chosen ? Math.Max(1e-9, chosen)
            : DistanceQuantiles.Euclidean(points, random).Median;
}
