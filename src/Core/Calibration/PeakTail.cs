using System.Numerics.Tensors;

namespace Driftd.Core.Calibration;

/// <summary>
/// How rare a peak is, from past ones: the excesses over a high threshold are taken as exponential (Pickands,
/// "Statistical Inference Using Extreme Order Statistics"). Their mean is known only from those few, so the chance of
/// a new one falls as a power of its size, and a short history promises little.
/// </summary>
/// <param name="Threshold">The level that <paramref name="Peaks"/> of the past values passed.</param>
/// <param name="Excess">Their mean excess.</param>
/// <param name="Share">Their share of all past values.</param>
internal readonly record struct PeakTail(float Threshold, float Excess, float Share, int Peaks)
{
    /// <param name="values">At least two; they are sorted in place.</param>
    /// <param name="leastExcess">What the excess is known to be at least, such as from sampling noise.</param>
    public static PeakTail Fit(Span<float> values, float leastExcess)
    {
        values.Sort();
        int peaks = Math.Min(values.Length - 1, Math.Clamp(values.Length / 4, 6, 16));
        float threshold = values[^(peaks + 1)];
        float excess = (TensorPrimitives.Sum<float>(values[^peaks..]) / peaks) - threshold;
        return new PeakTail(threshold, Math.Max(excess, leastExcess), (peaks + 1f) / (values.Length + 1), peaks);
    }

    /// <summary>Minus the logarithm of the chance of a value this high.</summary>
    public double Surprise(double value) =>
        value <= Threshold ? 0 : (Peaks * double.LogP1((value - Threshold) / (Peaks * Excess))) - Math.Log(Share);

    /// <summary>The value that has this surprise.</summary>
    public double Bound(double surprise) =>
        Threshold + (Peaks * Excess * double.ExpM1(Math.Max(0, surprise + Math.Log(Share)) / Peaks));
}
