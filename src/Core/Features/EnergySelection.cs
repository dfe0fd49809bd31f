using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.Features;

/// <summary>
/// Draws many random frequencies and keeps those that correlate best with a target (Shahrampour, Beirami and Tarokh,
/// "On Data-Dependent Random Features for Improved Generalization in Supervised Learning").
/// </summary>
public static class EnergySelection
{
    private const int BlockRows = 128;

    /// <summary>
    /// The <paramref name="keep"/> best of <paramref name="candidates"/> frequencies. They no longer approximate the
    /// kernel, and a test of them needs rows other than these.
    /// </summary>
    public static FourierFeatures Select(
        Matrix points, ReadOnlySpan<float> targets, Spectrum spectrum, int candidates, int keep, SeededRandom random)
    {
        ArgumentOutOfRangeException.ThrowIfZero(points.Values.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(targets.Length, points.Rows);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(keep);
        ArgumentOutOfRangeException.ThrowIfLessThan(candidates, keep);
        Matrix frequencies = RandomFeatures.Frequencies(
            points.Columns,
            candidates,
            spectrum,
            orthogonal: false,
            random
        );
        var all = new FourierFeatures(frequencies.Transpose());

        // Without centring, the features that are nearly constant would win.
        float mean = TensorPrimitives.Average(targets);
        float[] scores = new float[all.Count];
        for (int first = 0; first < points.Rows; first += BlockRows)
        {
            Matrix features = all.Transform(points.Slice(first, Math.Min(BlockRows, points.Rows - first)));
            for (int i = 0; i < features.Rows; i++)
            {
                TensorPrimitives.MultiplyAdd(features.Row(i), targets[first + i] - mean, scores, scores);
            }
        }

        // A frequency's energy is that of its cosine and its sine together, which is its best phase.
        int[] best = [.. Enumerable.Range(0, candidates)
            .OrderByDescending(j => float.Hypot(scores[j], scores[candidates + j])).Take(keep)];
        return new FourierFeatures(frequencies.SelectRows(best).Transpose());
    }
}
