using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.GoodnessOfFit;

/// <summary>The settings of a <see cref="PerturbedKsdTest"/>.</summary>
public sealed record PerturbedKsdOptions
{
    /// <summary>False sums over every jump scale (spKSD); true picks the best on half of the rows (ospKSD).</summary>
    public bool Optimise { get; init; }

    /// <summary>How many jump scales are spread evenly over [0.5, 1.5]; at least 2.</summary>
    public int JumpScales { get; init; } = 51;

    /// <summary>The Metropolis steps that each row takes.</summary>
    public int Steps { get; init; } = 10;

    /// <summary>What the statistic is compared with.</summary>
    public SteinNull Null { get; init; } = new();
}

/// <summary>
/// A KSD test that sees wrong weights of distant modes (Liu, Duncan and Gandy, "Using Perturbation to Improve
/// Goodness-of-Fit Tests based on Kernelized Stein Discrepancy").
/// </summary>
public static class PerturbedKsdTest
{
    /// <summary>
    /// Tests the sample and perturbed copies of it. With fewer than two modes this is the plain test.
    /// </summary>
    /// <param name="modes">A mixture's components, or what <see cref="Modes.Find"/> gives.</param>
    public static TestResult Run(Matrix sample, IDensityModel model, IReadOnlyList<Gaussian> modes, SeededRandom random,
        PerturbedKsdOptions? options = null)
    {
        options ??= new();
        options.Null.Check(sample, model, leastRows: 4);
        ArgumentOutOfRangeException.ThrowIfLessThan(options.JumpScales, 2);
        SteinNull basis = options.Null;
        var jumps = new ModeJumps(model, modes, options.Steps);
        double[] bandwidth = [DistanceQuantiles.Euclidean(basis.NeutralRows(sample, model, random), random).Median];
        double[] thetas = modes.Count < 2 ? []
            : [.. Enumerable.Range(0, options.JumpScales).Select(i => 0.5 + (i / (options.JumpScales - 1.0)))];

        // The unperturbed rows always take part, so that nothing is lost which the plain test would see.
        SummedTerms Terms(Matrix rows, double[] scales) =>
            new([.. scales.Select(theta => jumps.Perturb(rows, theta, random)).Prepend(rows)
            .Select(copy => new SteinTerms(copy, model, SteinKernel.InverseMultiquadric, bandwidth))]);

        if (options.Optimise && thetas.Length > 0)
        {
            (Matrix train, float[] contrast, sample, basis) = basis.SplitForTuning(sample, 0.5, int.MaxValue, random);
            thetas = [thetas.MaxBy(theta => Power(Terms(train, [theta]), contrast))];
        }

        double[] statistics = basis.Table(sample, model, (rows, weights) =>
            PairDesign.Complete.Means(Terms(rows, thetas), weights), random)[0];
        return KsdTest.Result(statistics[0] / (thetas.Length + 1), PValues.Of(statistics));
    }

    /// <summary>The statistic over its deviation, up to a constant: both follow from the row sums.</summary>
    private static double Power(SummedTerms terms, float[] weights)
    {
        var sums = new float[terms.Size];
        PairDesign.Complete.Visit(terms, (row, first, count, piece) =>
        {
            sums[row] += TensorPrimitives.Dot(piece.AsSpan(0, count), weights.AsSpan(first, count));
            TensorPrimitives.MultiplyAdd(
                piece.AsSpan(0, count), weights[row], sums.AsSpan(first, count), sums.AsSpan(first, count));
        });
        TensorPrimitives.Multiply(sums, weights, sums);
        return sums.Average() / (TensorPrimitives.StdDev<float>(sums) + 1e-8);
    }

    private sealed class SummedTerms(SteinTerms[] parts) : IPairTerms
    {
        public int Size => parts[0].Size;

        public int Kernels => 1;

        public void Fill(int row, int first, int count, Span<float> terms)
        {
            Span<float> piece = stackalloc float[QuadraticForms.PieceLength];
            terms[..count].Clear();
            foreach (SteinTerms part in parts)
            {
                part.Fill(row, first, count, piece);
                TensorPrimitives.Add(piece[..count], terms[..count], terms[..count]);
            }
        }
    }
}
