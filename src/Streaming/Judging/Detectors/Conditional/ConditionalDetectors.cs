namespace Driftd.Streaming.Judging.Detectors.Conditional;

internal static class ConditionalDetectors
{
    public static DetectorInfo Novelty { get; } = new(
        "novelty",
        "the share of events that fall where the reference has almost no density, and the strangest of them",
        "Gray and Moore, \"Rapid Evaluation of Multiple Density Models\"",
        (reference, settings, random) => new NoveltyDetector(reference, settings, random))
    {
        Options = [.. NoveltyScorer.Options, NoveltyDetector.RarityOption],
    };

    public static DetectorInfo Conditional { get; } = new(
        "conditional",
        "whether the distribution of the target at given inputs has changed, however the inputs have moved",
        "Holmes, Gray and Isbell, \"Fast kernel conditional density estimation: A dual-tree Monte Carlo approach\"",
        (reference, settings, random) => new RelationDetector(reference, settings, random, wholeDistribution: true))
    {
        Options = [.. SumOptions.All, .. MeanModel.Options, ResidualShape.BandwidthOption, ResampleBudget.Option],
    };

    public static DetectorInfo Regression { get; } = new(
        "regression",
        "whether the mean of the target at given inputs has changed, and for which inputs",
        "Stender, \"Fast Kernel Regression\"",
        (reference, settings, random) => new RelationDetector(reference, settings, random, wholeDistribution: false))
    {
        Options = [.. SumOptions.All, .. MeanModel.Options, ResampleBudget.Option],
    };

    public static IReadOnlyList<DetectorInfo> All { get; } = [Novelty, Conditional, Regression];
}
