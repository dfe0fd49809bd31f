using Driftd.Core.Conditional;
using Driftd.Core.Numerics;

namespace Driftd.Streaming.Judging.Detectors.Conditional;

/// <summary>
/// What shows a change in the distribution of a residual at given inputs: the residual, its size, its kernel values at
/// a few quantiles, and its surprise under the conditional density; each less what the reference expects at those
/// inputs.
/// </summary>
internal sealed class ResidualShape
{
    private const int MostRows = 4000;

    private static readonly double[] Quantiles = [0.05, 0.25, 0.5, 0.75, 0.95];

    private readonly double[] _knots, _scales;
    private readonly double _width;
    private readonly KernelRegression _expected;
    private readonly ConditionalDensity _density;

    /// <param name="residuals">One column, of about unit variance, for rows in random order.</param>
    public ResidualShape(Matrix x, Matrix residuals, DetectorSettings settings, SeededRandom random)
    {
        (x, residuals) = (x.Slice(0, Math.Min(MostRows, x.Rows)), residuals.Slice(0, Math.Min(MostRows, x.Rows)));
        float[] sorted = [.. residuals.Values.Order()];
        _knots = [.. Quantiles.Select(share => (double)sorted[(int)(share * sorted.Length)])];
        _width = Math.Max(0.05, (_knots[^1] - _knots[0]) / 8);
        Matrix features = Features(residuals);
        _scales = [.. features.ColumnMeans().Select((mean, c) =>
            0.05 + Math.Sqrt(Enumerable.Range(0, x.Rows).Average(i => Math.Pow(features[i, c] - mean, 2))))];
        _expected = MeanModel.Smoother(x, features, settings, random);
        var bandwidths = ConditionalBandwidths.Choose(
            x, residuals, settings.Choice<ConditionalBandwidthMethod>(BandwidthOption.Name), random);
        _density = new ConditionalDensity(
            x, residuals, bandwidths,
            SumOptions.ToleranceOf(settings) is { Guarantee: not Core.KernelSums.Guarantee.Exact } allowed
                ? allowed.Relative : 0);
    }

    public static DetectorOption BandwidthOption { get; } =
        new("bandwidth", "dual-tree", "how the bandwidths of a numeric target's conditional density are chosen")
        {
            Choices = ["dual-tree", "monte-carlo", "least-squares", "scott"],
        };

    /// <summary>A row of outcomes for each row, of about unit length.</summary>
    public Matrix Outcomes(Matrix x, Matrix residuals, out double[] surprises)
    {
        Matrix unexpected = MeanModel.Residuals(Features(residuals), _expected.Predict(x));
        double[] surprise = surprises = _density.Surprises(x, residuals);
        double norm = 1 / Math.Sqrt(_scales.Length + 2);

        // Surprise also grows with the number of neighbours, which is no news about the target; hence its small weight.
        return Matrix.Create(x.Rows, _scales.Length + 2, (i, c) =>
            norm * (c < _scales.Length ? unexpected[i, c] / _scales[c] : c == _scales.Length ? residuals[i, 0]
                : (surprise[i] - 1) / 2));
    }

    private Matrix Features(Matrix residuals) => Matrix.Create(residuals.Rows, _knots.Length + 1, (i, c) =>
        c == _knots.Length ? Math.Abs(residuals[i, 0])
            : Math.Exp(Math.Max(-20, -0.5 * Math.Pow((residuals[i, 0] - _knots[c]) / _width, 2))));
}
