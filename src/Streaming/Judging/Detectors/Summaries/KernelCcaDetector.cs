using Driftd.Core.Numerics;
using Driftd.Core.Subspaces;
using Driftd.Core.TwoSample;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.Summaries;

/// <summary>
/// <c>kcca</c>: learns on half of the reference how two groups of fields move together, and holds windows against the
/// other half.
/// </summary>
internal sealed class KernelCcaDetector : IDetector
{
    private const int LeastReferenceRows = 40;
    private const int LeastRows = 10;
    private const int MostRows = 4000;
    private const int MostNamed = 4;

    private readonly DetectorSettings _settings;
    private readonly FieldGroups _groups;
    private readonly CanonicalPairs _pairs;
    private readonly Matrix _heldOut;
    private readonly double[] _correlations;

    private KernelCcaDetector(Sample reference, DetectorSettings settings, SeededRandom random)
    {
        reference.Require(LeastReferenceRows);
        int[] order = random.Choose(reference.Count, 2 * MostRows);
        Sample training = reference.Select(order[..(order.Length / 2)]);
        (_settings, _groups) = (settings, FieldGroups.Choose(training, settings));
        var solver = new DoublyStochastic(settings.Integer("components"), Steps: settings.Integer("steps"));
        _pairs = new CanonicalPairs(training.PointsOf(_groups.First), training.PointsOf(_groups.Second),
            settings.Choice<PairingMethod>("method"), solver, random);
        _heldOut = Terms(reference.Select(order[training.Count..]), random);
        _correlations = CanonicalPairs.Correlations(_heldOut);
    }

    public static DetectorInfo Info { get; } = new(
        "kcca",
        "whether two groups of fields, such as features and predictions, still move together",
        "Xie, Liang and Song, \"Scale Up Nonlinear Component Analysis with Doubly Stochastic Gradients\"",
        (reference, settings, random) => new KernelCcaDetector(reference, settings, random))
    {
        Options =
        [
            new("first", "", "the fields of one group, with commas between; by default those not in the second"),
            new("second", "",
                "the other group; with neither, it is the target and prediction, or is chosen to part related fields"),
            new("method", "cca",
                "what the functions of the groups maximise: correlation, covariance, or each its own variance")
            {
                Choices = ["cca", "svd", "pca"],
            },
            new("components", "3", "the pairs of functions") { Range = (1, 16) },
            new("steps", "160", "the learning steps") { Range = (0, 100_000) },
            ResampleBudget.Option,
        ],
    };

    public Detection Test(Sample window, SeededRandom random)
    {
        ResamplingPlan plan = _settings.Plan();
        Matrix terms = Terms(window, random);
        (double before, double after) = LargestChange(terms);
        var found = new Detection(CanonicalPairs.PValue(_heldOut, terms, plan, random), Math.Abs(after - before))
        {
            Resolution = plan.Resolution,
        };
        string note =
            $"a kernel correlation between ({FieldNames.Of(window.Schema, _groups.First, MostNamed)}) and ({FieldNames.Of(window.Schema, _groups.Second, MostNamed)}) went from {before:0.00} to {after:0.00}";
        return found.Rejects(_settings.Alpha) ? found with { Notes = [note] } : found;
    }

    public double Distance(Sample window, SeededRandom random)
    {
        (double before, double after) = LargestChange(Terms(window, random));
        return Math.Abs(after - before);
    }

    private (double Before, double After) LargestChange(Matrix terms) =>
        _correlations.Zip(CanonicalPairs.Correlations(terms)).MaxBy(pair => Math.Abs(pair.Second - pair.First));

    private Matrix Terms(Sample sample, SeededRandom random)
    {
        CannotRunException.RequireRows(sample, LeastRows);
        Sample rows = sample.AtMost(MostRows, random);
        return _pairs.Terms(rows.PointsOf(_groups.First), rows.PointsOf(_groups.Second));
    }
}
