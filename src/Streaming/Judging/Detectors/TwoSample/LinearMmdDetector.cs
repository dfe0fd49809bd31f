using Driftd.Core.Numerics;
using Driftd.Core.TwoSample;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.TwoSample;

internal sealed class LinearMmdDetector(Matrix reference, double bandwidth) : IDetector
{
    private const int LeastRows = 20;

    public static DetectorInfo Info { get; } = new(
        "mmd-linear",
        "MMD from disjoint pairs of rows; the cheapest test, and the weakest",
        Papers.UnifiedView,
        (reference, settings, random) =>
            new LinearMmdDetector(reference.Require(LeastRows), settings.BandwidthFor(reference.Points, random)))
    {
        Options = [SharedOptions.Bandwidth],
    };

    public Detection Test(Sample window, SeededRandom random) =>
        new(LinearMmdTest.Run(reference, window.Require(LeastRows), bandwidth, random));
}
