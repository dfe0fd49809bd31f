using Driftd.Core.Numerics;
using Driftd.Core.Resampling;
using Driftd.Core.TwoSample;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.TwoSample;

/// <summary><c>mmd-block</c> and <c>mmd-incomplete</c>, which differ in the pairs of rows that they visit.</summary>
internal sealed class IncompleteMmdDetector : IDetector
{
    private const int LeastRows = 10;

    private readonly DetectorSettings _settings;
    private readonly PairDesign _design;
    private readonly Matrix _reference;
    private readonly KernelSet _wideKernels;

    private IncompleteMmdDetector(Sample reference, DetectorSettings settings, PairDesign design, SeededRandom random)
    {
        (_settings, _design, _reference) = (settings, design, reference.Require(LeastRows));
        _wideKernels = Kernels(_reference, random).Wide(_reference, random);
    }

    public static DetectorInfo Blocks { get; } = Describe(
        "mmd-block", "MMD within blocks of rows, in linear time",
        new("block", "64", "the rows of a side in one block") { Range = (2, 2048) }, PairDesign.Blocks, 1);

    public static DetectorInfo Band { get; } = Describe(
        "mmd-incomplete",
        "MMD at many bandwidths over a band of the pairs of rows, in linear time",
        new("neighbours", "200", "the rows that each row is paired with") { Range = (1, 2048) },
        PairDesign.Incomplete,
        5);

    public Detection Test(Sample window, SeededRandom random)
    {
        double distance = Distance(window, random);
        ResamplingPlan plan = _settings.Plan();
        KernelSet kernels = Kernels(Samples.Pool(_reference, window.Points, random), random);
        return new Detection(
            IncompleteMmdTest.Run(_reference, window.Points, kernels, _design, plan, random).PValue, distance)
        {
            Resolution = plan.Resolution,
        };
    }

    public double Distance(Sample window, SeededRandom random)
    {
        (Matrix x, Matrix y) = Samples.Pair(_reference, window.Require(LeastRows), random);
        return Samples.Distance(IncompleteMmdTest.Draw(x, y, _wideKernels, _design, 0, random).Select(row => row[0]));
    }

    private static DetectorInfo Describe(
        string name, string summary, DetectorOption size, Func<int, PairDesign> design, int bandwidths) =>
        new(name, summary, Papers.UnifiedView, (reference, settings, random) =>
            new IncompleteMmdDetector(reference, settings, design(settings.Integer(size.Name)), random))
        {
            Options =
            [
                size,
                SharedOptions.Bandwidths(
                    bandwidths, "the number of Gaussian kernels, and of Laplace kernels; 1 is the median distance"),
                SharedOptions.Pooling("aggregate"),
                ResampleBudget.Option,
            ],
        };

    private KernelSet Kernels(Matrix points, SeededRandom random) =>
        KernelSet.Spanning(points, _settings.Integer("bandwidths"), random);
}
