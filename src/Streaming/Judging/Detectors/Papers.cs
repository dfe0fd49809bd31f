namespace Driftd.Streaming.Judging.Detectors;

/// <summary>The papers that detectors of several kinds come from.</summary>
internal static class Papers
{
    public const string UnifiedView = "Schrab, \"A Unified View of Optimal Kernel Hypothesis Testing\"";
    public const string PowerfulHypotheses = "Kübler, \"Learning and Testing Powerful Hypotheses\"";
    public const string DistributionFeatures =
        "Jitkrittum, \"Kernel-Based Distribution Features for Statistical Tests and Bayesian Inference\"";
}
