using Driftd.Core.Learning;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.TwoSample.Witnesses;

/// <summary>
/// Learns a function that tells the samples apart on some rows, and compares its two means on the others by
/// permutations (Kübler, "Learning and Testing Powerful Hypotheses", chapters 3 and 4).
/// </summary>
public static class WitnessTest
{
    private const int Folds = 3;
    private const int MostTestRows = 20_000;

    /// <summary>
    /// Runs the test with whichever of the <paramref name="models"/> does best in cross-validation on the training
    /// rows.
    /// </summary>
    public static WitnessResult Run(
        Matrix x, Matrix y, WitnessModels models, LearningPlan learning, ResamplingPlan plan, SeededRandom random)
    {
        var split = Split.Of(x, y, learning.TrainingRows, MostTestRows, random);
        (Witness witness, string model) = Learn(split.TrainX, split.TrainY, models, learning.Budget, random);
        var values = new WitnessValues(witness(split.TestX), witness(split.TestY));
        double p = plan.Run(count => [values.Permute(count, random)], table => PValues.Of(table[0])).PValue;
        return new WitnessResult(new TestResult(values.Score, p, Math.Max(0, values.Gap)), witness, model);
    }

    private static (Witness Witness, string Model) Learn(
        Matrix x, Matrix y, WitnessModels models, LearningBudget budget, SeededRandom random)
    {
        // The search may take two thirds of the time, which leaves the rest for the final fit.
        Allowance whole = budget.Start(), search = (budget with { Time = budget.Time * 2 / 3 }).Start();
        Candidate[] candidates = models.For(x, y, random);
        (Matrix Fit, Matrix Check)[] foldsX = Fold(x), foldsY = Fold(y);
        double Validate(Candidate candidate) => foldsX.Zip(foldsY, (a, b) =>
        {
            Witness witness = candidate.Fit(a.Fit, b.Fit, search, random);
            return new WitnessValues(witness(a.Check), witness(b.Check)).Gap;
        }).Sum();

        Candidate best = candidates.Length == 1 ? candidates[0]
            : candidates.TakeWhile(_ => !search.IsOutOfTime).MaxBy(Validate) ?? candidates[0];
        return (best.Fit(x, y, whole, random), best.Name);
    }

    // The rows are already in random order.
    private static (Matrix Fit, Matrix Check)[] Fold(Matrix points) => [.. Enumerable.Range(0, Folds).Select(fold => (
        points.SelectRows([.. Enumerable.Range(0, points.Rows).Where(i => i % Folds != fold)]),
        points.SelectRows([.. Enumerable.Range(0, points.Rows).Where(i => i % Folds == fold)])))];
}
