using System.Numerics.Tensors;
using Driftd.Core.Sketches;

namespace Driftd.Streaming.Judging.Signs;

/// <summary>
/// Where a window's numbers lie. The three levels are means over bands of quantiles, which do not jump on whole
/// numbers.
/// </summary>
/// <param name="Spread">The standard deviation that a normal law with these tenths would have.</param>
internal readonly record struct Levels(
    double Bottom,
    double Low,
    double Middle,
    double High,
    double Ceiling,
    double Spread
)
{
    private const int Band = 5;

    private static readonly double[] Quantiles =
        [0.01, 0.06, 0.08, 0.1, 0.12, 0.14, 0.44, 0.47, 0.5, 0.53, 0.56, 0.86, 0.88, 0.9, 0.92, 0.94, 0.99];

    /// <summary>
    /// The sampling error of each level in one value. It is large where few values lie, as between two clusters.
    /// </summary>
    public (double Low, double Middle, double High) Errors { get; init; }

    public static Levels Of(LogHistogram numbers)
    {
        if (numbers.Count == 0)
        {
            return default;
        }

        Span<double> at = stackalloc double[Quantiles.Length];
        numbers.Quantiles(Quantiles, at);
        (double low, double high) = (Mean(at, 0), Mean(at, 2));

        // Within one bucket of the sketch there is no spread to speak of.
        double spread = high - low > 1e-6 * Math.Abs(high) ? (high - low) / 2.56 : 0;
        return new Levels(at[0], low, Mean(at, 1), high, at[^1], spread)
        {
            Errors = (Error(at, 0), Error(at, 1), Error(at, 2)),
        };
    }

    private static double Error(ReadOnlySpan<double> at, int band)
    {
        (int first, int last) = (1 + (band * Band), (band + 1) * Band);
        double level = (Quantiles[first] + Quantiles[last]) / 2;
        return Math.Sqrt(level * (1 - level)) * (at[last] - at[first]) / (Quantiles[last] - Quantiles[first]);
    }

    private static double Mean(ReadOnlySpan<double> at, int band) =>
        TensorPrimitives.Sum(at.Slice(1 + (band * Band), Band)) / Band;
}
