using Driftd.Core.Features;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample.Witnesses;

/// <summary>The models among which a <see cref="WitnessTest"/> searches, in the order they are tried.</summary>
public sealed class WitnessModels
{
    // Times the median distance; the likeliest come first, in case time runs out.
    private static readonly double[] Bandwidths = [0.5, 1, 0.25, 0.125, 2, 0.0625];
    private static readonly double[] Penalties = [1e-1, 1e-3];

    private readonly Func<double, IEnumerable<Candidate>> _candidates;

    private WitnessModels(Func<double, IEnumerable<Candidate>> candidates) => _candidates = candidates;

    /// <summary>
    /// The plain MMD witness, which is the difference of two kernel density estimates, at several bandwidths.
    /// </summary>
    public static WitnessModels Mmd { get; } = new(median => Bandwidths.Select(factor =>
        new Candidate("an MMD witness", (x, y, _, _) => KernelWitnesses.Mmd(x, y, factor * median))));

    /// <summary>Whether the best of each kind are averaged, rather than the best one chosen.</summary>
    internal bool Ensembled { get; private init; }

    /// <summary>Forests of randomised trees and boosted trees, of several depths.</summary>
    public static WitnessModels Trees { get; } = new(_ => [Forest(3), Boosted(3), Forest(12), Boosted(1)]);

    /// <summary>A small network trained as a classifier; the witness is its logit.</summary>
    public static WitnessModels Network { get; } =
        new(_ => [new Candidate("a neural network", RegressionWitnesses.Classifier)]);

    /// <summary>A linear discriminant.</summary>
    public static WitnessModels Linear { get; } = new(_ =>
        [new Candidate("a linear discriminant", (x, y, _, _) => FisherDiscriminant.Linear(x, y))]);

    /// <summary>The kernel Fisher discriminant on at most <paramref name="centres"/> Nyström centres.</summary>
    public static WitnessModels Fisher(int centres)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(centres);
        return new(median => Penalties.SelectMany(penalty => Bandwidths.Select(factor =>
            new Candidate("a kernel Fisher discriminant", (x, y, _, random) =>
                KernelWitnesses.Fisher(x, y, factor * median, penalty, centres, random)))));
    }

    /// <summary>
    /// A discriminant on <paramref name="frequencies"/> Fourier frequencies that were selected by their energy.
    /// </summary>
    public static WitnessModels SelectedFeatures(int frequencies)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(frequencies);
        return new(median => Bandwidths.Select(factor => new Candidate(
            "selected Fourier features", (x, y, _, random) =>
                KernelWitnesses.Selected(x, y, Spectrum.Gaussian(factor * median), frequencies, random))));
    }

    /// <summary>
    /// The models of several families, taken from each in turn so that a short search meets them all. The best of each
    /// kind are averaged.
    /// </summary>
    public static WitnessModels AnyOf(IReadOnlyList<WitnessModels> families)
    {
        ArgumentOutOfRangeException.ThrowIfZero(families.Count);
        return new(median => families.SelectMany(family => family._candidates(median).Index())
            .OrderBy(entry => entry.Index).Select(entry => entry.Item))
        {
            Ensembled = families.Count > 1,
        };
    }

    /// <summary>These models with only their sign kept, which makes the test one of a classifier's accuracy.</summary>
    public WitnessModels Thresholded() => new(median => _candidates(median).Select(candidate => candidate with
    {
        Fit = (x, y, allowance, random) =>
        {
            Witness witness = candidate.Fit(x, y, allowance, random);
            return points => Array.ConvertAll(witness(points), value => value > 0 ? 1f : -1f);
        },
    }));

    internal Candidate[] For(Matrix x, Matrix y, SeededRandom random) =>
        [.. _candidates(DistanceQuantiles.Euclidean(Samples.Pool(x, y, random), random).Median)];

    private static Candidate Forest(int leafRows) =>
        new("a forest of trees", (x, y, allowance, random) =>
            RegressionWitnesses.Forest(x, y, leafRows, allowance, random)
        );

    private static Candidate Boosted(int depth) =>
        new("boosted trees", (x, y, allowance, random) => RegressionWitnesses.Trees(x, y, depth, allowance, random));
}
