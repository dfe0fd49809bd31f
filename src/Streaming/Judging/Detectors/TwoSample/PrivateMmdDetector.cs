using Driftd.Core.Numerics;
using Driftd.Core.TwoSample;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.TwoSample;

/// <summary>Answers yes or no and nothing more: its p-value is alpha or 1, and its distance is always 0.</summary>
internal sealed class PrivateMmdDetector(Matrix reference, double bandwidth, DetectorSettings settings) : IDetector
{
    private const int LeastRows = 10;

    public static DetectorInfo Info { get; } = new(
        "mmd-private",
        "a differentially private MMD test; publishes only yes or no",
        Papers.UnifiedView,
        (reference, settings, random) => new PrivateMmdDetector(
            settings.DrawRows(reference, LeastRows, random), settings.FixedBandwidthFor(reference.Schema), settings))
    {
        IsPrivate = _ => true,
        Options =
        [
            .. PrivacyOptions.All,
            SharedOptions.FixedBandwidth,
            SharedOptions.Rows,
            ResampleBudget.Option,
        ],
    };

    public Detection Test(Sample window, SeededRandom random)
    {
        ResamplingPlan plan = settings.Plan() with { Resamples = ResampleBudget.ReachingAlpha(settings) };
        SeededRandom? noise = PrivacyOptions.Noise(settings, random);
        bool drift = GuardedMmdTest.PrivatelyRejects(
            reference, settings.DrawRows(window, LeastRows, random), bandwidth, settings.Number("epsilon"),
            settings.Number("delta"), plan, random, noise);
        return new Detection(drift ? plan.Alpha : 1, 0) { Resolution = plan.Alpha };
    }

    public double Distance(Sample window, SeededRandom random) => 0;
}
