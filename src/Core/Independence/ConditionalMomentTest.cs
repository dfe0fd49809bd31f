using Driftd.Core.Kernels;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.Independence;

/// <summary>The settings of a <see cref="ConditionalMomentTest"/>.</summary>
public sealed record ConditionalMomentOptions
{
    /// <summary>The number of resamples. No p-value is below 1 / (this + 1).</summary>
    public int Resamples { get; init; } = 999;

    /// <summary>Bandwidths to aggregate over, if not the median distance alone.</summary>
    public IReadOnlyList<double>? Bandwidths { get; init; }

    /// <summary>Resamples with the paper's multinomial counts instead of random signs.</summary>
    public bool Multinomial { get; init; }
}

/// <summary>
/// The kernel conditional moment test: is the mean residual zero wherever the inputs lie? (Kübler, "Learning and
/// Testing Powerful Hypotheses", chapter 6.)
/// </summary>
public static class ConditionalMomentTest
{
    /// <summary>
    /// Tests the mean of ψ_i ψ_j k(x_i, x_j) over i ≠ j. The statistic is the largest over the bandwidths.
    /// </summary>
    /// <param name="residuals">ψ, one for each row of <paramref name="inputs"/>.</param>
    public static TestResult Run(
        Matrix inputs, IReadOnlyList<float> residuals, SeededRandom random, ConditionalMomentOptions? options = null)
    {
        options ??= new();
        int n = inputs.Rows;
        HsicTest.Check(inputs, new Matrix(residuals.Count, 1, [.. residuals]), options.Resamples);
        Matrix weights = options.Multinomial ? Multipliers.CentredCounts(n, options.Resamples, random)
            : Resamples.Signs(n, options.Resamples, random);
        for (int i = 0; i < n; i++)
        {
            System.Numerics.Tensors.TensorPrimitives.Multiply(weights.Row(i), residuals[i], weights.Row(i));
        }

        double[][] table =
            PairDesign.Complete.Means(new GaussianTerms(
                inputs, options.Bandwidths ?? [DistanceQuantiles.Euclidean(inputs, random).Median]), weights);
        double largest = table.Max(row => row[0]);
        return new TestResult(largest, PValues.Aggregate(table), Math.Sqrt(Math.Max(0, largest)));
    }

    /// <summary><see cref="TestResult.Distance"/> with no resampling.</summary>
    internal static double Distance(Matrix inputs, float[] residuals, IReadOnlyList<double> bandwidths) =>
        Math.Sqrt(
            Math.Max(
                0,
                PairDesign
                    .Complete.Means(new GaussianTerms(inputs, bandwidths), new Matrix(inputs.Rows, 1, residuals))
                    .Max(row => row[0])
            )
        );
}
