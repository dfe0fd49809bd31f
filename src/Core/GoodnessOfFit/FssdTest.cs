using System.Numerics.Tensors;
using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;
using MathNet.Numerics.LinearAlgebra;

namespace Driftd.Core.GoodnessOfFit;

/// <summary>The settings of an <see cref="FssdTest"/>.</summary>
public sealed record FssdOptions
{
    /// <summary>J, the number of test locations.</summary>
    public int Locations { get; init; } = 5;

    /// <summary>Steps of gradient ascent. With none, the locations stay random and every row is tested.</summary>
    public int Steps { get; init; } = 40;

    /// <summary>The share of the rows that the locations are tuned on.</summary>
    public double TrainingShare { get; init; } = 0.2;

    /// <summary>A limit on those rows, since each step passes over all of them. The rest are tested.</summary>
    public int MostTrainingRows { get; init; } = 2000;

    /// <summary>What the statistic is compared with.</summary>
    public SteinNull Null { get; init; } = new();
}

/// <summary>The outcome of an <see cref="FssdTest"/>.</summary>
/// <param name="Locations">The test locations, the one where the model is most wrong first.</param>
/// <param name="Witness">
/// The Stein witness at each location: its large coordinates are those that the model gets wrong.
/// </param>
public sealed record FssdResult(TestResult Result, Matrix Locations, Matrix Witness);

/// <summary>
/// The finite set Stein discrepancy: a test in linear time at a few optimised locations (Jitkrittum, "Kernel-Based
/// Distribution Features for Statistical Tests and Bayesian Inference", chapter 5).
/// </summary>
public static class FssdTest
{
    /// <summary>
    /// Tunes two sets of locations on some rows, tests the others at both, and reports the more telling set.
    /// </summary>
    public static FssdResult Run(Matrix sample, IScoreModel model, SeededRandom random, FssdOptions? options = null)
    {
        options ??= new();
        options.Null.Check(sample, model, leastRows: 4);
        ArgumentOutOfRangeException.ThrowIfLessThan(options.Locations, 1);
        SteinNull basis = options.Null;
        float[][] sets;
        if (options.Steps > 0)
        {
            (Matrix train, float[] contrast, sample, basis) =
                basis.SplitForTuning(sample, options.TrainingShare, options.MostTrainingRows, random);
            var features = new SteinFeatures(train, model);
            float[] drawn = FssdTuning.Draw(train, options.Locations, random), centre = train.Centroid();
            sets = [.. FssdTuning.All.Select(tuning => tuning.Tune(features, contrast, drawn, centre, options.Steps))];
        }
        else
        {
            sets = [FssdTuning.Draw(basis.NeutralRows(sample, model, random), options.Locations, random)];
        }

        Matrix[] Features(Matrix rows) => Array.ConvertAll(sets, new SteinFeatures(rows, model).At);
        Matrix[] taus = Features(sample);
        double[][] table = basis
            is { HeldOut: null, Bootstrap: Bootstrap.Wild, RunLength: <= Multipliers.IndependentRun }
            ? [.. taus.Select(tau => Spectral(tau, basis.Resamples, random))]
            : basis.Table(
                sample,
                model,
                (rows, weights) => [.. Features(rows).Select(tau => Means(tau, weights))],
                random
            );
        int best = Enumerable.Range(0, sets.Length).MinBy(set => PValues.Of(table[set]));

        int d = sample.Columns;
        double[] mean = taus[best].ColumnMeans();
        double[] misfit = basis.HeldOut is null ? new double[mean.Length] : Features(basis.HeldOut)[best].ColumnMeans();
        Matrix witness = Matrix.Create(options.Locations, d, (j, c) => mean[(j * d) + c] - misfit[(j * d) + c]);
        int[] order = [.. Enumerable.Range(0, witness.Rows)
            .OrderByDescending(j => TensorPrimitives.SumOfSquares(witness.Row(j)))];
        return new FssdResult(
            KsdTest.Result(table[best][0], PValues.Aggregate(table)),
            new Matrix(witness.Rows, d, sets[best][..^1]).SelectRows(order),
            witness.SelectRows(order));
    }

    /// <summary>For each column of weights, the mean over i ≠ j of w_i w_j τ_i·τ_j.</summary>
    internal static double[] Means(Matrix tau, Matrix weights)
    {
        Matrix sums = MatrixProduct.Multiply(tau.Transpose(), weights);
        var means = new double[weights.Columns];
        void AddSquares(ReadOnlySpan<float> values, double times)
        {
            for (int b = 0; b < values.Length; b++)
            {
                means[b] += times * values[b] * values[b];
            }
        }

        double perPair = 1 / (tau.Rows * (tau.Rows - 1.0));
        for (int a = 0; a < sums.Rows; a++)
        {
            AddSquares(sums.Row(a), perPair);
        }

        for (int i = 0; i < tau.Rows; i++)
        {
            AddSquares(weights.Row(i), -perPair * TensorPrimitives.SumOfSquares(tau.Row(i)));
        }

        return means;
    }

    /// <summary>
    /// The observed statistic, then draws of Σ ν_a (Z_a² − 1) / n, with ν the eigenvalues of τ's covariance.
    /// </summary>
    private static double[] Spectral(Matrix tau, int resamples, SeededRandom random)
    {
        double[] mean = tau.ColumnMeans();
        Matrix centred = Matrix.Create(tau.Rows, tau.Columns, (i, a) => tau[i, a] - mean[a]),
            scatter = MatrixProduct.Multiply(centred.Transpose(), centred);
        double[] spectrum =
            [.. CreateMatrix.Dense<double>(tau.Columns, tau.Columns, (a, b) =>
                scatter[Math.Min(a, b), Math.Max(a, b)] / (tau.Rows - 1.0))
            .Evd(Symmetricity.Symmetric).EigenValues.Select(value => value.Real)];
        return
        [
            Means(tau, Multipliers.Ones(tau.Rows))[0],
            .. Enumerable.Range(0, resamples)
                .Select(_ => spectrum.Sum(nu => nu * (Math.Pow(random.NextGaussian(), 2) - 1)) / tau.Rows),
        ];
    }
}
