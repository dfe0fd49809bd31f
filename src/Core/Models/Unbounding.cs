namespace Driftd.Core.Models;

/// <summary>
/// Carries a number to the whole line, where a smooth model can fit it: a soft logarithm if it is never negative, a
/// soft logit if it lies in [0, 1], and then robust scaling. It goes on rising outside the range that it was fitted to.
/// </summary>
internal sealed class Unbounding
{
    private const double InterquartileRangeOfNormal = 1.349;

    // The logarithm turns linear this near to the edge; 0 where there is no edge.
    private readonly double _lowSoftness, _highSoftness;
    private readonly double _centre, _scale;

    /// <param name="sorted">Finite values in rising order, with different quartiles.</param>
    public Unbounding(double[] sorted)
    {
        int n = sorted.Length;
        double least = (sorted[n * 3 / 4] - sorted[n / 4]) / 20;
        _lowSoftness = sorted[0] >= 0 && sorted[n / 50] < sorted[n / 2] * 0.75 ? Math.Max(least, sorted[n / 50]) : 0;
        _highSoftness =
            sorted[0] >= 0 && sorted[^1] is > 0.9 and <= 1 ? Math.Max(least, 1 - sorted[n - 1 - (n / 50)]) : 0;
        _centre = Stretch(sorted[n / 2]);
        _scale = Math.Max(1e-300, (Stretch(sorted[n * 3 / 4]) - Stretch(sorted[n / 4])) / InterquartileRangeOfNormal);
    }

    /// <summary>The transformed value, within ±10¹⁸; a missing one stands at the median.</summary>
    public double Apply(double value) =>
        (Stretch(value) - _centre) / _scale is var z && double.IsNaN(z) ? 0 : Math.Clamp(z, -1e18, 1e18);

    private double Stretch(double x) =>
        (_lowSoftness > 0 ? Math.Asinh(x / _lowSoftness) : _highSoftness > 0 ? 0 : x)
            - (_highSoftness > 0 ? Math.Asinh((1 - x) / _highSoftness) : 0);
}
