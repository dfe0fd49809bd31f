using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.Learning;
using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample.Locations;

/// <summary>
/// The linear-time ME and SCF tests (Jitkrittum, "Kernel-Based Distribution Features for Statistical Tests and Bayesian
/// Inference", chapter 3). They learn a few locations and a bandwidth on some rows, and test the others against χ².
/// </summary>
/// <remarks>The distance is the gap between the mean features, in standard deviations.</remarks>
public static class LocationTest
{
    private const double LearningRate = 0.02;
    private const int StartsForEachScale = 3;

    // The χ² null needs the sides to be of similar size, and rows beyond this ratio add little power.
    private const int MostImbalance = 4;

    private static readonly double[] Scales = [2, 1, 0.5, 0.25, 0.125, 0.0625];

    /// <summary>Compares smoothed densities at <paramref name="locations"/> points.</summary>
    public static LocationResult MeanEmbedding(
        Matrix x,
        Matrix y,
        int locations,
        LearningPlan plan,
        SeededRandom random
    ) => Run(x, y, locations, plan, points => new MeanEmbeddingFeatures(points), random);

    /// <summary>Compares smoothed characteristic functions at <paramref name="frequencies"/> points.</summary>
    public static TestResult SmoothCharacteristic(
        Matrix x, Matrix y, int frequencies, LearningPlan plan, SeededRandom random) =>
        Run(x, y, frequencies, plan, points => new SmoothCharacteristicFeatures(points), random).Test;

    private static LocationResult Run(Matrix x, Matrix y, int locations, LearningPlan plan,
        Func<Matrix, ILocationFeatures> featuresOf, SeededRandom random)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(locations);
        int smaller = Math.Min(x.Rows, y.Rows);
        var split = Split.Of(
            x, y, plan.TrainingRows, MostImbalance * (smaller - Math.Min(plan.TrainingRows, smaller / 2)), random);

        // 1. Centre the rows and make their median distance 1, so that one learning rate suits all data.
        Matrix training = Matrix.Stack(split.TrainX, split.TrainY);
        float[] centre = training.Centroid();
        float median = (float)DistanceQuantiles.Euclidean(training, random).Median;
        Matrix Normalise(Matrix points)
        {
            points.SubtractFromRows(centre);
            TensorPrimitives.Divide(points.Values, median, points.Values);
            return points;
        }

        // 2. Maximise λ on the training rows.
        LocationParameters best =
            Learn(featuresOf(Normalise(training)), split.TrainX.Rows, locations, plan.Budget.Start(), random);

        // 3. On the other rows, λ is χ² with a degree of freedom for each feature.
        var gap = new FeatureGap(
            featuresOf(Normalise(Matrix.Stack(split.TestX, split.TestY))).Evaluate(best), split.TestX.Rows);
        int freedom = gap.Scores.Length;
        var test = new TestResult(gap.Statistic, Tails.OfChiSquared(gap.Statistic, freedom),
            Samples.Distance([(gap.Statistic - freedom) * gap.SizeFactor]));
        return new LocationResult(test,
            Matrix.Create(locations, x.Columns, (j, c) => centre[c] + (median * best.Locations[j, c])), gap.Scores);
    }

    private static LocationParameters Learn(
        ILocationFeatures family, int m, int locations, Allowance allowance, SeededRandom random)
    {
        LocationParameters at = Scales.SelectMany(scale =>
            Enumerable.Range(0, StartsForEachScale).Select(_ => family.Start(locations, scale, random)))
            .MaxBy(start => new FeatureGap(family.Evaluate(start), m).Statistic)!;
        var adam = new Adam(at.Arrays, LearningRate);
        for (int step = 0; allowance.Permits(step); step++)
        {
            Matrix features = family.Evaluate(at);
            adam.Ascend(family.Backward(at, features, new FeatureGap(features, m).Gradient()).Arrays);
        }

        return at;
    }
}
