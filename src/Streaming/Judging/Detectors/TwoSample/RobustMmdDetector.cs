using Driftd.Core.Numerics;
using Driftd.Core.TwoSample;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.TwoSample;

internal sealed class RobustMmdDetector : IDetector
{
    private readonly DetectorSettings _settings;
    private readonly int _corrupted;
    private readonly double _bandwidth;
    private readonly Matrix _reference;
    private readonly MmdReference _yardstick;

    private RobustMmdDetector(Sample reference, DetectorSettings settings, SeededRandom random)
    {
        (_settings, _corrupted, _bandwidth) =
            (settings, settings.Integer("corrupted"), settings.FixedBandwidthFor(reference.Schema));
        _reference = Draw(reference, random);
        _yardstick = new MmdReference(_reference, new KernelSet([_bandwidth], []));
    }

    public static DetectorInfo Info { get; } = new(
        "mmd-robust",
        "an MMD test that a few garbage rows cannot trigger",
        Papers.UnifiedView,
        (reference, settings, random) => new RobustMmdDetector(reference, settings, random))
    {
        Options =
        [
            new("corrupted", "5", "the number of rows that may hold anything at all") { Range = (0, 10_000) },
            SharedOptions.FixedBandwidth,
            SharedOptions.Rows,
            ResampleBudget.Option,
        ],
    };

    // With fewer rows, the allowance for the corrupted ones exceeds any MMD there can be.
    private int LeastRows => (2 * _corrupted) + 2;

    public Detection Test(Sample window, SeededRandom random)
    {
        ResamplingPlan plan = _settings.Plan();
        return new Detection(
            GuardedMmdTest.Robust(_reference, Draw(window, random), _bandwidth, _corrupted, plan, random))
        {
            Resolution = plan.Resolution,
        };
    }

    public double Distance(Sample window, SeededRandom random)
    {
        Matrix points = Draw(window, random);
        return GuardedMmdTest.Discount(_yardstick.Distance(points), _reference, points, _corrupted);
    }

    private Matrix Draw(Sample sample, SeededRandom random) => _settings.DrawRows(sample, LeastRows, random);
}
