using Driftd.Core.Coresets;
using Driftd.Core.Numerics;
using Driftd.Core.TwoSample;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.Summaries;

/// <summary><c>mmd-coreset</c>: MMD between the coresets that the panes carry.</summary>
internal sealed class CoresetDetector : IDetector
{
    private const int LeastRows = 2;

    // Wide events make for smaller bins.
    private const int UsualNumbers = 1 << 18;

    private readonly DetectorSettings _settings;
    private readonly CompressThenTest.Side _reference;
    private readonly WeightedPoints _points;
    private readonly double _bandwidth, _squaredNorm;

    private CoresetDetector(Sample reference, DetectorSettings settings)
    {
        (_settings, _reference) = (settings, SideOf(reference));
        (_points, _bandwidth) = (_reference.Coreset.ToPoints(), _reference.Coreset.Plan.Bandwidth);
        _squaredNorm = _points.Dot(_points, _bandwidth);
    }

    public static DetectorInfo Info { get; } = new(
        "mmd-coreset",
        "MMD on a coreset of every event; finds smaller shifts in large windows than a sample of the same size",
        "Domingo-Enrich, Dwivedi and Mackey, \"Compress Then Test\"",
        (reference, settings, _) => new CoresetDetector(reference, settings))
    {
        PlanSummary = Plan,
        Options =
        [
            new("halving", "kernel", "how two bins become one; z-order and grid suit one or two numbers")
            {
                Choices = ["kernel", "z-order", "grid"],
            },
            new("bins", "32", "the bins of a pane") { Range = (24, 128) },
            new("bin-size", "0", "the points of a bin; 0 is 64, or down to 8 for wide events") { Range = (0, 256) },
            SharedOptions.Bandwidth,
            ResampleBudget.Option,
        ],
    };

    public Detection Test(Sample window, SeededRandom random)
    {
        ResamplingPlan plan = _settings.Plan();
        CompressThenTest.Side side = SideOf(window);
        var found = new Detection(CompressThenTest.PValue(_reference, side, plan, random), Distance(window, random))
        {
            Resolution = plan.Resolution,
        };
        return found.Rejects(_settings.Alpha)
            ? new DensityStory(_points, side.Coreset.ToPoints(), window, _bandwidth).Tell(found, random) : found;
    }

    public double Distance(Sample window, SeededRandom random)
    {
        CannotRunException.RequireRows(window, LeastRows);
        WeightedPoints points = window.Summary<CoresetSummary>().Coreset.ToPoints();
        return Samples.Distance([
            _squaredNorm + points.Dot(points, _bandwidth) - (2 * _points.Dot(points, _bandwidth)),
        ]);
    }

    private static CompressThenTest.Side SideOf(Sample sample) =>
        new(Rows: sample.Require(LeastRows), Coreset: sample.Summary<CoresetSummary>().Coreset);

    private static SummaryFactory Plan(Sample first, DetectorSettings settings, SeededRandom random)
    {
        Matrix points = first.Require(1);
        int bins = settings.Integer("bins"), size = settings.Integer("bin-size") is > 0 and var chosen ? chosen
            : Math.Clamp(UsualNumbers / bins / points.Columns / 8 * 8, 8, 64);
        HalvingMethod method = settings.Choice<HalvingMethod>("halving");
        var plan = new CoresetPlan(points.Columns, settings.BandwidthFor(points, random), size, bins, method);
        return seed => new CoresetSummary(plan, seed);
    }
}
