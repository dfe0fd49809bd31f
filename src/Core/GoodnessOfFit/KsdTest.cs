using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.GoodnessOfFit;

/// <summary>The settings of a <see cref="KsdTest"/>.</summary>
public sealed record KsdOptions
{
    /// <summary>The base kernel.</summary>
    public SteinKernel Kernel { get; init; }

    /// <summary>The bandwidths, if the test is not to choose them.</summary>
    public IReadOnlyList<double>? Bandwidths { get; init; }

    /// <summary>The pairs that the statistic averages over.</summary>
    public PairDesign Design { get; init; } = PairDesign.Complete;

    /// <summary>How several bandwidths become one test.</summary>
    public Pooling Pooling { get; init; }

    /// <summary>What the statistic is compared with.</summary>
    public SteinNull Null { get; init; } = new();
}

/// <summary>
/// Tests a sample against a model by the kernel Stein discrepancy (Schrab, Guedj and Gretton, "KSD Aggregated
/// Goodness-of-fit Test"). The statistic reported is the estimate of KSD² at the middle bandwidth.
/// </summary>
public static class KsdTest
{
    private const int AggregatedBandwidths = 10;

    /// <summary>The test whose default is one bandwidth, the median distance.</summary>
    public static TestResult Run(Matrix sample, IScoreModel model, SeededRandom random, KsdOptions? options = null) =>
        Run(sample, model, options ?? new(), rows => [DistanceQuantiles.Euclidean(rows, random).Median], random);

    /// <summary>KSDAgg, whose default is the paper's ten bandwidths. They suit data of about unit scale.</summary>
    public static TestResult Aggregated(
        Matrix sample,
        IScoreModel model,
        SeededRandom random,
        KsdOptions? options = null
    ) => Run(sample, model, options ?? new(), ParameterFreeBandwidths, random);

    /// <summary>λ_i = λ_max^(i/9) / d, with λ_max the largest distance and at least 2.</summary>
    internal static double[] ParameterFreeBandwidths(Matrix rows)
    {
        var (columns, distances, largest) = (new PointColumns(rows), new float[rows.Rows], 2.0);
        for (int i = 0; i < rows.Rows; i++)
        {
            columns.SquaredDistances(rows.Row(i), 0, distances);
            largest = Math.Max(largest, Math.Sqrt(TensorPrimitives.Max(distances)));
        }

        return [.. Enumerable.Range(0, AggregatedBandwidths)
            .Select(i => Math.Pow(largest, i / (AggregatedBandwidths - 1.0)) / rows.Columns)];
    }

    internal static TestResult Result(double statistic, double pValue) =>
        new(statistic, pValue, Math.Sqrt(Math.Max(0, statistic)));

    private static TestResult Run(Matrix sample, IScoreModel model, KsdOptions options,
        Func<Matrix, double[]> chooseBandwidths, SeededRandom random)
    {
        options.Null.Check(sample, model);

        // 1. Bandwidths that every resample shares.
        Matrix neutral = options.Null.NeutralRows(sample, model, random);
        IReadOnlyList<double> bandwidths = options.Bandwidths ?? chooseBandwidths(neutral);
        Arguments.RequireBandwidths(bandwidths, nameof(options));

        // 2. The statistic of each bandwidth, as observed and under the null.
        SteinTerms Terms(Matrix rows) => new(rows, model, options.Kernel, bandwidths);
        double[][] table =
            options.Null.Table(sample, model, (rows, weights) => options.Design.Means(Terms(rows), weights), random);

        // 3. One p-value, corrected for the number of bandwidths on the same resamples.
        double[] scales =
            options.Pooling == Pooling.Aggregate ? [] : PairDesign.Complete.RootMeanSquares(Terms(neutral));
        int rows = Math.Min(sample.Rows, options.Null.HeldOut?.Rows ?? int.MaxValue);
        return Result(table[table.Length / 2][0], KernelPooling.PValue(table, options.Pooling, scales, rows));
    }
}
