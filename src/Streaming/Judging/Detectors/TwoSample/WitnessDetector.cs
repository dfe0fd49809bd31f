using Driftd.Core.Numerics;
using Driftd.Core.TwoSample;
using Driftd.Core.TwoSample.Witnesses;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.TwoSample;

/// <summary><c>witness</c> and <c>automl</c>, which differ in the models that they search.</summary>
internal sealed class WitnessDetector : IDetector
{
    private readonly Sample _reference;
    private readonly DetectorSettings _settings;
    private readonly WitnessModels _models;

    public WitnessDetector(Sample reference, DetectorSettings settings, WitnessModels models)
    {
        reference.Require(Split.LeastRows);
        (_reference, _settings, _models) = (reference, settings, models);
    }

    public static DetectorInfo Kernel { get; } = Describe(
        "witness",
        "learns a kernel discriminant, and ranks the rows and fields that drifted",
        new("model", "fisher",
            "the kernel Fisher discriminant, the plain MMD witness, or Fourier features selected by energy")
        { Choices = ["fisher", "mmd", "energy"] });

    public static DetectorInfo AutoMl { get; } = Describe(
        "automl",
        "searches trees, a network and discriminants for the best witness, and ranks rows and fields",
        new("model", "all", "the models to search") { Choices = ["all", "trees", "network", "linear"] });

    public Detection Test(Sample window, SeededRandom random)
    {
        ResamplingPlan plan = _settings.Plan();
        WitnessResult result = Run(window, plan, random);
        var detection = new Detection(result.Test) { Resolution = plan.Resolution };
        return !detection.Rejects(_settings.Alpha) ? detection : detection with
        {
            Notes = [$"the two sides were told apart by {result.Model}"],
            Fields = WitnessEvidence.Fields(result.Witness, _reference, window, random),
            Exhibits = WitnessEvidence.Exhibits(result.Witness, _reference, window, random),
        };
    }

    public double Distance(Sample window, SeededRandom random) =>
        Run(window, new ResamplingPlan { Resamples = 1 }, random).Test.Distance;

    private static DetectorInfo Describe(string name, string summary, DetectorOption model) =>
        new(name, summary, Papers.PowerfulHypotheses, (reference, settings, _) =>
            new WitnessDetector(reference, settings, Models(settings)))
        {
            Options =
            [
                model,
                new("centres", "0",
                    "the Nyström centres or selected features of a kernel model; 0 is 128, or 32 in a monitor")
                {
                    Range = (0, 2000),
                },
                .. SharedOptions.Learning,
                ResampleBudget.Option,
            ],
        };

    private static WitnessModels Models(DetectorSettings settings)
    {
        int centres = Math.Max(2, (int)settings.Limit("centres", 128, 32));
        return settings.Text("model") switch
        {
            "fisher" => WitnessModels.Fisher(centres),
            "mmd" => WitnessModels.Mmd,
            "energy" => WitnessModels.SelectedFeatures(centres / 2),
            "trees" => WitnessModels.Trees,
            "network" => WitnessModels.Network,
            "linear" => WitnessModels.Linear,
            _ => WitnessModels.AnyOf(
                [WitnessModels.Linear, WitnessModels.Trees, WitnessModels.Fisher(centres), WitnessModels.Network]),
        };
    }

    private WitnessResult Run(Sample window, ResamplingPlan plan, SeededRandom random) =>
        WitnessTest.Run(
            _reference.Points,
            window.Require(Split.LeastRows),
            _models,
            _settings.LearningPlan(),
            plan,
            random
        );
}
