using Driftd.Core.Numerics;
using Driftd.Core.TwoSample;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.TwoSample;

internal sealed class OneSidedDetector(Matrix reference) : IDetector
{
    private const int LeastRows = 40;

    public static DetectorInfo Info { get; } = new(
        "ost",
        "linear-time MMD that picks the best mixture of six kernels without splitting the rows",
        Papers.PowerfulHypotheses,
        (reference, _, _) => new OneSidedDetector(reference.Require(LeastRows)));

    public Detection Test(Sample window, SeededRandom random) =>
        new(OneSidedTest.Run(reference, window.Require(LeastRows), random));
}
