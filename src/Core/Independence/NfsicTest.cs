using Driftd.Core.Kernels;
using Driftd.Core.Learning;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.Independence;

/// <summary>The settings of an <see cref="NfsicTest"/>.</summary>
public sealed record NfsicOptions
{
    /// <summary>J, the number of test locations.</summary>
    public int Locations { get; init; } = 10;

    /// <summary>
    /// Steps of gradient ascent on half of the rows. With none, the locations stay random and every row is tested.
    /// </summary>
    public int Steps { get; init; } = 40;

    /// <summary>A limit on those rows, since each step passes over all of them. The rest are tested.</summary>
    public int MostTrainingRows { get; init; } = 2000;

    /// <summary>Permutations for the null. With none it is χ², which needs some hundreds of rows.</summary>
    public int Resamples { get; init; }
}

/// <summary>The outcome of an <see cref="NfsicTest"/>.</summary>
/// <param name="X">The x of each test location, the one of strongest dependence first.</param>
/// <param name="Y">Its y.</param>
/// <param name="Strengths">
/// Positive where that x and y meet more often than chance has it, negative where less often.
/// </param>
public sealed record NfsicResult(TestResult Result, Matrix X, Matrix Y, IReadOnlyList<double> Strengths);

/// <summary>
/// The normalised finite set independence criterion: a test in linear time at a few optimised locations (Jitkrittum,
/// "Kernel-Based Distribution Features for Statistical Tests and Bayesian Inference", chapter 4).
/// </summary>
public static class NfsicTest
{
    internal const double Regulariser = 1e-8;

    // Tuning is regularised harder, or it would chase a few rows with narrow kernels.
    private const double TuningRegulariser = 1e-5;
    private const float Rate = 0.05f;

    /// <summary>Tests whether row i of x is independent of row i of y. Both should be of about unit scale.</summary>
    public static NfsicResult Run(Matrix x, Matrix y, SeededRandom random, NfsicOptions? options = null)
    {
        options ??= new();
        HsicTest.Check(x, y, options.Resamples + 1);
        int count = options.Locations;
        ArgumentOutOfRangeException.ThrowIfLessThan(count, 1, nameof(options.Locations));
        int trained = options.Steps > 0 ? Math.Clamp(options.MostTrainingRows, 2, x.Rows / 2) : 0;
        int[] order = random.Permutation(x.Rows),
            train = trained > 0 ? order[..trained] : order,
            test = order[trained..];

        // Locations that will be tested on their own rows take x and y from different ones, which says nothing of
        // dependence.
        int[] Rows() => [.. Enumerable.Range(0, count).Select(_ => train[random.Next(train.Length)])];
        int[] xRows = Rows(), yRows = options.Steps > 0 ? xRows : Rows();
        float[] parameters =
            [.. x.SelectRows(xRows).Values, LogMedian(x, random), .. y.SelectRows(yRows).Values, LogMedian(y, random)];
        if (options.Steps > 0)
        {
            var tuning = new NfsicStatistic(x.SelectRows(train), y.SelectRows(train), count, TuningRegulariser);
            parameters = Ascent.Climb(parameters, options.Steps, Rate, (at, gradient) =>
                tuning.WithGradient(at, gradient)
            );
        }

        return At(x.SelectRows(test), y.SelectRows(test), parameters, options, random);
    }

    /// <summary>The test at given locations and log bandwidths, x's and then y's.</summary>
    internal static NfsicResult At(Matrix x, Matrix y, float[] parameters, NfsicOptions options, SeededRandom random)
    {
        int count = options.Locations, n = x.Rows;
        var statistic = new NfsicStatistic(x, y, count, Regulariser);
        (LocationKernel left, LocationKernel right) = statistic.Kernels(parameters);
        (double lambda, double[] strengths, double degrees) = statistic.Describe(left.Centred, right.Centred);
        var permuted = new Matrix(count, n);
        double Permuted()
        {
            int[] order = random.Permutation(n);
            for (int j = 0; j < count; j++)
            {
                Span<float> source = right.Centred.Row(j), target = permuted.Row(j);
                for (int i = 0; i < n; i++)
                {
                    target[i] = source[order[i]];
                }
            }

            return statistic.Lambda(left.Centred, permuted);
        }

        double pValue = options.Resamples > 0
            ? PValues.Of([lambda, .. Enumerable.Range(0, options.Resamples).Select(_ => Permuted())])
            : Tails.OfChiSquared(Math.Max(0, lambda), degrees);
        int[] ranked = [.. Enumerable.Range(0, count).OrderByDescending(j => Math.Abs(strengths[j]))];
        return new NfsicResult(
            new TestResult(lambda, pValue, Math.Sqrt(Math.Max(0, lambda - degrees) / n)),
            new Matrix(count, x.Columns, parameters[..(statistic.Boundary - 1)]).SelectRows(ranked),
            new Matrix(count, y.Columns, parameters[statistic.Boundary..^1]).SelectRows(ranked),
            [.. ranked.Select(j => strengths[j])]);
    }

    internal static float LogMedian(Matrix points, SeededRandom random) =>
        (float)Math.Log(DistanceQuantiles.Euclidean(points, random).Median);
}
