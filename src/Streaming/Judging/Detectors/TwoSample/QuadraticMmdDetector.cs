using Driftd.Core;
using Driftd.Core.Numerics;
using Driftd.Core.TwoSample;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.TwoSample;

/// <summary>
/// <c>mmd</c>, <c>mmd-agg</c> and <c>mmd-fuse</c>, which differ in their kernels and in how those are combined.
/// </summary>
internal sealed class QuadraticMmdDetector : IDetector
{
    private const int LeastRows = 2;

    private readonly DetectorSettings _settings;
    private readonly Matrix _reference;
    private readonly MmdReference _yardstick;

    private QuadraticMmdDetector(Sample reference, DetectorSettings settings, SeededRandom random)
    {
        _settings = settings;
        _reference = Draw(reference, random);
        _yardstick = new MmdReference(_reference, Kernels(_reference, random).Wide(_reference, random));
    }

    public static DetectorInfo Single { get; } = Describe(
        "mmd", "MMD with one Gaussian kernel, and a permutation test", [SharedOptions.Bandwidth, Null("permutation")]);

    public static DetectorInfo Aggregated { get; } = Describe(
        "mmd-agg", "MMD with Gaussian and Laplace kernels at many bandwidths; finds most kinds of change",
        ManyKernels("aggregate"));

    public static DetectorInfo Fused { get; } = Describe(
        "mmd-fuse", "MMD with many kernels, pooled by a soft maximum", ManyKernels("fuse"));

    public Detection Test(Sample window, SeededRandom random)
    {
        Matrix points = Draw(window, random);

        // Bandwidths from both sides keep the level exact. The distance keeps the reference's, so that windows compare.
        KernelSet kernels = Kernels(Samples.Pool(_reference, points, random), random);
        ResamplingPlan plan = _settings.Plan();
        bool wild = _settings.Text("null") == "wild"
            || (_settings.Text("null") == "auto" && MmdTest.SuitsWildBootstrap(_reference, points));
        TestResult result = wild ? MmdTest.WildBootstrap(_reference, points, kernels, plan, random)
            : MmdTest.Permutations(_reference, points, kernels, plan, random);
        return new Detection(result.PValue, _yardstick.Distance(points)) { Resolution = plan.Resolution };
    }

    public double Distance(Sample window, SeededRandom random) => _yardstick.Distance(Draw(window, random));

    private static DetectorInfo Describe(string name, string summary, DetectorOption[] options) =>
        new(name, summary, Papers.UnifiedView, (reference, settings, random) =>
            new QuadraticMmdDetector(reference, settings, random))
        {
            Options = [.. options, SharedOptions.Rows, ResampleBudget.Option],
        };

    private static DetectorOption[] ManyKernels(string pooling) =>
        [SharedOptions.Bandwidths(10, "the number of Gaussian kernels, and of Laplace kernels"),
            SharedOptions.Pooling(pooling), Null("auto")];

    private static DetectorOption Null(string usual) =>
        new("null", usual, "how to resample; auto is the wild bootstrap when the sides are about equal")
        {
            Choices = ["auto", "permutation", "wild"],
        };

    private Matrix Draw(Sample sample, SeededRandom random) => _settings.DrawRows(sample, LeastRows, random);

    private KernelSet Kernels(Matrix points, SeededRandom random) => _settings.Has("bandwidths")
        ? KernelSet.Spanning(points, _settings.Integer("bandwidths"), random)
        : new KernelSet([_settings.BandwidthFor(points, random)], []);
}
