using Driftd.Core.KernelSums;
using Driftd.Core.Numerics;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.Conditional;

/// <summary>How strange one event is.</summary>
/// <param name="Score">
/// −log of its mean kernel value against the reference: zero or more, and larger the stranger.
/// </param>
/// <param name="PValue">
/// The chance that an event like the reference's scores as high; at least <see cref="NoveltyScorer.Resolution"/>.
/// </param>
internal readonly record struct Novelty(double Score, double PValue);

/// <summary>
/// Scores events by the density of half of a reference, and ranks the scores among those of the other half (split
/// conformal).
/// </summary>
internal sealed class NoveltyScorer
{
    private const int LeastRows = 20, MostRows = 20_000, MostCoordinates = 2_000_000;

    // Sampling and hashing leave mean kernel values under this to the direct sum.
    private const double RandomisedFloor = 1e-3;

    private static readonly DetectorOption KernelOption = new("kernel", "gaussian", "the kernel of the density")
    {
        Choices = ["gaussian", "epanechnikov", "laplacian"],
    };

    private static readonly DetectorOption BandwidthOption =
        new("bandwidth", "likelihood", "how the kernel's bandwidth is chosen")
        {
            Choices = ["likelihood", "least-squares", "scott"],
        };

    private readonly Rarity _rarity;
    private readonly double[] _heldOut;
    private readonly double _margin;

    /// <param name="settings">Those of the <c>novelty</c> detector.</param>
    /// <exception cref="CannotRunException">The reference is too small.</exception>
    public NoveltyScorer(Sample reference, DetectorSettings settings, SeededRandom random)
    {
        CannotRunException.RequireRows(reference, LeastRows);
        int most = Math.Min(MostRows, Math.Max(1000, MostCoordinates / reference.Encoder.Dimensions));
        (Sample training, Sample heldOut) = ReferenceSplit.Of(reference, most, most, settings.Streaming, random);
        SmoothingKernel kernel = DensityBandwidth.Choose(
            training.Points, settings.Choice<KernelProfile>(KernelOption.Name),
            settings.Choice<DensityBandwidthMethod>(BandwidthOption.Name), random);
        Tolerance tolerance = SumOptions.ToleranceOf(settings);
        tolerance = tolerance with { Floor = tolerance.Guarantee < Guarantee.EveryQuery ? RandomisedFloor : 0 };
        _rarity = new Rarity(
            SumProblem.Of(training.Points, kernel), SumOptions.EngineOf(settings), tolerance, random.NextInt64());
        _heldOut = [.. _rarity.Of(heldOut.Points).Order()];

        // Equal events may score a little differently in different batches. Ties must stay ties, or discrete data would
        // break the level.
        _margin = 1e-4 + Math.Log((1 + tolerance.Relative) / (1 - tolerance.Relative));
    }

    public static IReadOnlyList<DetectorOption> Options { get; } = [.. SumOptions.All, KernelOption, BandwidthOption];

    public int HeldOutRows => _heldOut.Length;

    public double MedianScore => _heldOut[HeldOutRows / 2];

    /// <summary>The smallest p-value of an event.</summary>
    public double Resolution => 1.0 / (HeldOutRows + 1);

    /// <summary>Each row's novelty, in order. The rows must have the reference's encoder.</summary>
    public Novelty[] Score(Sample events) =>
        Array.ConvertAll(_rarity.Of(events.Points), score => new Novelty(
            Math.Max(0, score), (1 + HeldOutRows - Sorted.CountBelow(_heldOut, score - _margin)) * Resolution));

    /// <summary>
    /// The score that an event must pass to be stranger than all but <paramref name="rank"/> − 1 of the held-out rows.
    /// </summary>
    public double Threshold(int rank) => _heldOut[^rank] + _margin;
}
