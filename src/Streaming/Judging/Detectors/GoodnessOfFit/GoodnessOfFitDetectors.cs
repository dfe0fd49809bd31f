using Driftd.Core.GoodnessOfFit;
using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.GoodnessOfFit;

/// <summary>The detectors that hold a window against a model.</summary>
internal static class GoodnessOfFitDetectors
{
    private const string PerturbationPaper =
        "Liu, Duncan and Gandy, \"Using Perturbation to Improve Goodness-of-Fit Tests based on Kernelized Stein Discrepancy\"";
    private const string CompositePaper =
        "Key, Gretton, Briol and Fernandez, \"Composite Goodness-of-fit Tests with Kernels\"";
    private const string KsdPaper = "Schrab, Guedj and Gretton, \"KSD Aggregated Goodness-of-fit Test\"";
    private const double MedianDistanceOfNormalScores = 0.954;

    public static IReadOnlyList<DetectorInfo> All { get; } =
    [
        new("ksd", "kernel Stein discrepancy from a fitted or declared model, at one bandwidth", KsdPaper, FitKsd)
        {
            AcceptsModel = true,
            Options = [SteinOptions.Kernel,
                new("bandwidth", "1", "the bandwidth, in median distances") { Range = (0.01, 100) },
                .. SteinOptions.Design, .. SteinOptions.Common],
        },
        new("ksd-agg", "kernel Stein discrepancy from a fitted or declared model, aggregated over bandwidths", KsdPaper,
            FitKsdAgg)
        {
            AcceptsModel = true,
            Options =
            [
                SteinOptions.Kernel,
                SharedOptions.Pooling("aggregate"),
                new("bandwidths", "median",
                    "which bandwidths to try: six from 1/8 to 4 median distances, or the paper's ten")
                {
                    Choices = ["median", "paper"],
                },
                .. SteinOptions.Design,
                .. SteinOptions.Common,
            ],
        },
        new("fssd", "Stein test in linear time, at locations that show where a model is wrong",
            Papers.DistributionFeatures, FitFssd)
        {
            AcceptsModel = true,
            Options = [.. FssdMethod.Options, .. SteinOptions.Common],
        },
        new(
            "ksd-perturbed",
            "Stein test that also sees changed weights of distant modes",
            PerturbationPaper,
            FitPerturbed
        )
        {
            AcceptsModel = true,
            Options = [.. PerturbedMethod.Options, .. SteinOptions.Common],
        },
        new("composite", "whether each number is still in a family, whatever its location and scale", CompositePaper,
            CompositeDetector.Fit)
        {
            AcceptsModel = true,
            Options = CompositeDetector.Options,
        },
    ];

    private static IDetector FitFssd(Sample reference, DetectorSettings settings, SeededRandom random) =>
        Fit(reference, settings, WindowRows.LinearLimit(settings), random, (model, _, _) =>
            FssdMethod.Create(model, settings)
        );

    private static IDetector FitPerturbed(Sample reference, DetectorSettings settings, SeededRandom random) =>
        Fit(reference, settings, WindowRows.Limit(settings, Math.Min(1000, settings.QuadraticRows)), random,
            (model, typical, _) => PerturbedMethod.Create(model, typical, settings));

    private static IDetector FitKsd(Sample reference, DetectorSettings settings, SeededRandom random) =>
        Fit(reference, settings, SteinOptions.RowsForDesign(settings), random, (model, _, median) =>
            Ksd(model, settings, new KsdOptions { Bandwidths = [settings.Number("bandwidth") * median] }));

    private static IDetector FitKsdAgg(Sample reference, DetectorSettings settings, SeededRandom random) =>
        Fit(reference, settings, SteinOptions.RowsForDesign(settings), random, (model, _, median) =>
            Ksd(model, settings, new KsdOptions
            {
                Bandwidths = settings.Text("bandwidths") == "paper" ? null
                : [.. Enumerable.Range(-3, 6).Select(power => Math.ScaleB(median, power))],
                Pooling = settings.Choice<Pooling>("pooling"),
            }));

    private static SteinMethod Ksd(IScoreModel model, DetectorSettings settings, KsdOptions options) =>
        new(
            (input, random) =>
                new Detection(
                    KsdTest.Aggregated(
                        input.Points,
                        model,
                        random,
                        options with
                        {
                            Kernel = SteinOptions.KernelOf(settings),
                            Design = SteinOptions.DesignOf(settings),
                            Null = input.Null,
                        }
                    )
                )
        );

    private static IDetector Fit(
        Sample reference, DetectorSettings settings, int rows, SeededRandom random, SteinMethodFactory factory)
    {
        if (settings.Model.Count == 0)
        {
            return new FittedSteinDetector(reference, settings, rows, factory, random);
        }

        var normalScores = new GaussianMixture([1], [Gaussian.Standard(1)]);
        return new DeclaredModelDetector(
            reference.Schema, settings, rows, factory(normalScores, new Matrix(1, 1), MedianDistanceOfNormalScores));
    }
}
