using Driftd.Core.Numerics;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors;

/// <summary>A test that has been fitted to a reference. It keeps no state between windows.</summary>
internal interface IDetector
{
    /// <summary>
    /// Those of its notes that are about the detector rather than a window, such as the fields that it cannot use.
    /// </summary>
    IReadOnlyList<string> Caveats => [];

    /// <exception cref="CannotRunException">The window does not suit the test.</exception>
    Detection Test(Sample window, SeededRandom random);

    /// <summary>
    /// <see cref="Detection.Distance"/> alone. A monitor asks for this in every window and backtest, and for
    /// <see cref="Test"/> only when it is unusual, so it pays to skip the resampling here.
    /// </summary>
    double Distance(Sample window, SeededRandom random) => Test(window, random).Distance;
}
