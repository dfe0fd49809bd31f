using Driftd.Core.Features;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;
using Driftd.Core.TwoSample;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.TwoSample;

internal sealed class FastMmdDetector : IDetector
{
    private const int LeastRows = 2;

    // Bandwidths halve from twice the median, and those down to a quarter of it measure the distance.
    private const int WideBandwidths = 4;

    private readonly DetectorSettings _settings;
    private readonly Matrix _reference;
    private readonly IFeatureMap[] _maps;
    private readonly FeatureMean[] _wideMeans;

    private FastMmdDetector(Sample reference, DetectorSettings settings, SeededRandom random)
    {
        (_settings, _reference) = (settings, reference.Require(LeastRows));
        int bandwidths = settings.Integer("bandwidths");
        double widest = DistanceQuantiles.Euclidean(_reference, random).Median * (bandwidths > 2 ? 2 : 1);
        _maps = [.. Enumerable.Range(0, bandwidths).Select(i => RandomFeatures.Create(
            _reference.Columns, settings.Integer("frequencies"), SpectrumAt(Math.ScaleB(widest, -i)), random,
            settings.Choice<FeatureKind>("features")))];
        _wideMeans = [.. _maps.Take(WideBandwidths).Select(map => FeatureMean.Of(_reference, map))];
    }

    public static DetectorInfo Info { get; } = new(
        "fast-mmd",
        "MMD from random Fourier features of every row, in linear time",
        "Zhao and Meng, \"FastMMD: Ensemble of Circular Discrepancy for Efficient Two-Sample Test\"",
        (reference, settings, random) => new FastMmdDetector(reference, settings, random))
    {
        ReadsPaneSums = true,
        Options =
        [
            new("frequencies", "512", "the number of frequencies for each bandwidth") { Range = (1, 4096) },
            SharedOptions.Bandwidths(6, "the number of bandwidths, halving from twice the median distance"),
            new("features", "auto", "how frequencies are drawn; auto is orthogonal, or fastfood for long vectors")
            {
                Choices = ["auto", "fourier", "orthogonal", "fastfood"],
            },
            new("kernel", "gaussian", "the kernel; matern has smoothness 3/2") { Choices = ["gaussian", "matern"] },
            new("estimate", "unbiased", "the estimate of MMD behind the distance") { Choices = ["unbiased", "biased"] },
            ResampleBudget.Option,
        ],
    };

    public Detection Test(Sample window, SeededRandom random)
    {
        ResamplingPlan plan = _settings.Plan();
        return new Detection(
            FastMmdTest.PValue(_reference, window.Require(LeastRows), _maps, plan, random), Distance(window, random))
        {
            Resolution = plan.Resolution,
        };
    }

    public double Distance(Sample window, SeededRandom random) =>
        Samples.Distance(
            _wideMeans.Select((mean, k) => mean.SquaredMmd(
                FeatureMean.Of(window.Require(LeastRows), _maps[k]), _settings.Text("estimate") == "unbiased")));

    private Spectrum SpectrumAt(double bandwidth) =>
        _settings.Text("kernel") == "matern" ? Spectrum.Matern(bandwidth, 1.5) : Spectrum.Gaussian(bandwidth);
}
