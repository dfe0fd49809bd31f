using Driftd.Core.Numerics;

namespace Driftd.Core.MeanEmbeddings;

/// <summary>
/// The swap test on two quantum mean embeddings, simulated shot by shot (Kübler, "Learning and Testing Powerful
/// Hypotheses"). It shows what a quantum computer would measure; <see cref="MeanEmbedding.Cosine"/> is faster and
/// exact.
/// </summary>
public static class SwapTest
{
    /// <summary>Estimates the size of the cosine c, with an error of about √(1 − c⁴) / (2c√shots).</summary>
    public static double Overlap(
        ReadOnlySpan<double> first,
        ReadOnlySpan<double> second,
        int shots,
        SeededRandom random
    )
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(shots);
        ArgumentNullException.ThrowIfNull(random);
        double cosine = MeanEmbedding.Cosine(first, second), chanceOfZero = (1 + (cosine * cosine)) / 2;
        int zeros = Enumerable.Range(0, shots).Count(_ => random.NextDouble() < chanceOfZero);
        return Math.Sqrt(Math.Max(0, (2.0 * zeros / shots) - 1));
    }
}
