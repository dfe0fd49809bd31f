using System.Numerics.Tensors;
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

    // In standard errors behind the best model, where a member's weight no longer pays for fitting it.
    private const double FarBehind = 4;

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
        Validated Validate(Candidate candidate)
        {
            WitnessValues[] folds = [.. foldsX.Zip(foldsY, (a, b) =>
            {
                Witness witness = candidate.Fit(a.Fit, b.Fit, search, random);
                return new WitnessValues(witness(a.Check), witness(b.Check));
            })];
            return new Validated(
                candidate,
                folds.Sum(fold => fold.Score) / Math.Sqrt(Folds),
                folds.Average(fold => fold.Deviation)
            );
        }

        Validated[] ranked =
            candidates.Length == 1
                ? []
                :
                [
                    .. candidates
                        .TakeWhile(_ => !search.IsOutOfTime)
                        .Select(Validate)
                        .OrderByDescending(tried => tried.Score),
                ];
        Candidate best = ranked.Length > 0 ? ranked[0].Candidate : candidates[0];
        Validated[] members = !models.Ensembled ? []
            : [.. ranked.Where(tried => tried.Deviation > 0).DistinctBy(tried => tried.Candidate.Name)];
        return (members.Length > 1 ? Ensemble(members, x, y, whole, random) : best.Fit(x, y, whole, random), best.Name);
    }

    /// <summary>
    /// On few rows the scores are too noisy to tell the best kind of model, so the best of each weighs exp(z).
    /// Where one is clearly best the others fade away.
    /// </summary>
    private static Witness Ensemble(Validated[] members, Matrix x, Matrix y, Allowance allowance, SeededRandom random)
    {
        (Witness Witness, float Weight)[] parts =
        [
            .. members
                .TakeWhile(
                    (member, rank) =>
                        rank == 0 || (!allowance.IsOutOfTime && members[0].Score - member.Score < FarBehind)
                )
                .Select(member =>
                    (
                        member.Candidate.Fit(x, y, allowance, random),
                        (float)(Math.Exp(member.Score - members[0].Score) / member.Deviation)
                    )
                ),
        ];
        return points =>
        {
            var values = new float[points.Rows];
            Array.ForEach(parts, part =>
                TensorPrimitives.MultiplyAdd(part.Witness(points), part.Weight, values, values)
            );
            return values;
        };
    }

    // The rows are already in random order.
    private static (Matrix Fit, Matrix Check)[] Fold(Matrix points) => [.. Enumerable.Range(0, Folds).Select(fold => (
        points.SelectRows([.. Enumerable.Range(0, points.Rows).Where(i => i % Folds != fold)]),
        points.SelectRows([.. Enumerable.Range(0, points.Rows).Where(i => i % Folds == fold)])))];

    /// <param name="Score">The z-score of its witness on the rows held out.</param>
    /// <param name="Deviation">That of its values there.</param>
    private sealed record Validated(Candidate Candidate, double Score, double Deviation);
}
