using Driftd.Core.Independence;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;
using Driftd.Streaming.Judging.Detectors.GoodnessOfFit;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.Independence;

/// <summary>The detectors that look for dependence.</summary>
internal static class IndependenceDetectors
{
    // From this many rows NFSIC's χ² null replaces permutations.
    private const int RowsForChiSquared = 4000;

    public static IReadOnlyList<DetectorInfo> All { get; } =
    [
        new(
            "hsic-agg",
            "whether events depend on their side or time, or one field on another",
            Papers.UnifiedView,
            FitHsic
        )
        {
            IsPrivate = settings => settings.Text("form") == "private",
            Options =
            [
                .. DependenceQuestions.Options,
                new("form", "wild",
                    "the form of the test; wild and permutation aggregate many kernels, robust and private take one")
                {
                    Choices = ["wild", "permutation", "robust", "private"],
                },
                SharedOptions.Pooling("aggregate"),
                .. SteinOptions.Design,
                new("corrupted", "5", "the number of rows that may hold anything at all, in the robust form")
                {
                    Range = (0, 1_000_000),
                },
                .. PrivacyOptions.All,
                ResampleBudget.Option,
                WindowRows.Option,
            ],
        },
        new(
            "nfsic",
            "dependence in linear time, at locations that show where it lies",
            Papers.DistributionFeatures,
            FitNfsic
        )
        {
            Options =
            [
                .. DependenceQuestions.Options,
                new("locations", "10", "the number of test locations") { Range = (1, 100) },
                new("steps", "40", "the steps of gradient ascent; 0 keeps random locations") { Range = (0, 1000) },
                ResampleBudget.Option,
                WindowRows.Option,
            ],
        },
        new("residuals", "whether a prediction is biased for some kind of event", Papers.PowerfulHypotheses,
            (reference, settings, random) => new ResidualsDetector(reference, settings, random))
        {
            Options = ResidualsDetector.Options,
        },
    ];

    private static IDetector FitHsic(Sample reference, DetectorSettings settings, SeededRandom random)
    {
        // Permutations store whole kernel matrices, and gather one anew for each resample.
        const int PermutedRows = 500, MostPermutedRows = 2000;
        string form = settings.Text("form");
        int rows = form == "wild" ? SteinOptions.RowsForDesign(settings)
            : Math.Min(MostPermutedRows, WindowRows.Limit(settings, PermutedRows));
        var questions = new DependenceQuestions(reference, settings, rows, random);
        var options = new HsicOptions
        {
            Pooling = settings.Choice<Pooling>("pooling"),
            Design = SteinOptions.DesignOf(settings),
            Permute = form == "permutation",
        };
        return form == "private" ? new PrivateHsicDetector(questions, settings, rows)
            : new DependenceDetector(questions, settings, rows, (question, resamples, source) => new Detection(
            form == "robust" ? HsicTest.Robust(question.X, question.Y, settings.Integer("corrupted"), source, resamples)
                : HsicTest.Aggregated(question.X, question.Y, source, options with { Resamples = resamples })));
    }

    private static DependenceDetector FitNfsic(Sample reference, DetectorSettings settings, SeededRandom random)
    {
        int rows = WindowRows.LinearLimit(settings);
        var options = new NfsicOptions { Locations = settings.Integer("locations"), Steps = settings.Integer("steps") };
        return new DependenceDetector(
            new DependenceQuestions(reference, settings, rows, random), settings, rows, (question, resamples, source) =>
        {
            NfsicResult found = NfsicTest.Run(question.X, question.Y, source,
                options with { Resamples = question.X.Rows < RowsForChiSquared ? resamples : 0 });
            Matrix inWindow = question.X.Slice(question.X.Rows - question.Window.Count, question.Window.Count);

            // The χ² null is not to be trusted further into its tail than permutations would reach.
            return new Detection(Math.Max(found.Result.PValue, 1.0 / (resamples + 1)), found.Result.Distance)
            {
                Exhibits = [new Exhibit("the dependence is strongest near this event", question.Window,
                    inWindow.NearestRow([.. found.X.Row(0)]))],
            };
        });
    }
}
