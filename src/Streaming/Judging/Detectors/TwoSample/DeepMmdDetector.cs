using Driftd.Core;
using Driftd.Core.Numerics;
using Driftd.Core.TwoSample;
using Driftd.Core.TwoSample.DeepKernels;
using Driftd.Core.TwoSample.Witnesses;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.TwoSample;

internal sealed class DeepMmdDetector(Matrix reference, DetectorSettings settings) : IDetector
{
    public static DetectorInfo Info { get; } = new(
        "deep-mmd",
        "MMD with a kernel that a small network learns for test power",
        "Liu, Xu, Lu, Zhang, Gretton and Sutherland, \"Learning Deep Kernels for Non-Parametric Two-Sample Tests\"",
        (reference, settings, _) => settings.Text("statistic") switch
        {
            "c2st-logit" => new WitnessDetector(reference, settings, WitnessModels.Network),
            "c2st-sign" => new WitnessDetector(reference, settings, WitnessModels.Network.Thresholded()),
            _ => new DeepMmdDetector(reference.Require(Split.LeastRows), settings),
        })
    {
        Options =
        [
            new("statistic", "mmd", "MMD with the deep kernel, or a classifier's mean logit or its accuracy")
            {
                Choices = ["mmd", "c2st-logit", "c2st-sign"],
            },
            .. SharedOptions.Learning,
            ResampleBudget.Option,
        ],
    };

    public Detection Test(Sample window, SeededRandom random)
    {
        ResamplingPlan plan = settings.Plan();
        return new Detection(Run(window, plan, random)) { Resolution = plan.Resolution };
    }

    public double Distance(Sample window, SeededRandom random) =>
        Run(window, new ResamplingPlan { Resamples = 1 }, random).Distance;

    private TestResult Run(Sample window, ResamplingPlan plan, SeededRandom random) =>
        DeepMmdTest.Run(reference, window.Require(Split.LeastRows), settings.LearningPlan(), plan, random);
}
