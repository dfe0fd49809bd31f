using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.GoodnessOfFit;

/// <summary>What a <see cref="CompositeTest"/> both minimises and tests.</summary>
public enum Discrepancy
{
    /// <summary>The kernel Stein discrepancy.</summary>
    Ksd,

    /// <summary>KSD with a kernel that fades away from the centre, and so resists outliers.</summary>
    TiltedKsd,

    /// <summary>The maximum mean discrepancy; for the normal family only.</summary>
    Mmd,
}

/// <summary>The settings of a <see cref="CompositeTest"/>.</summary>
public sealed record CompositeOptions
{
    /// <summary>The family that the values should belong to.</summary>
    public ExponentialFamily Family { get; init; } = ExponentialFamily.Normal;

    /// <summary>The discrepancy.</summary>
    public Discrepancy Discrepancy { get; init; }

    /// <summary>
    /// The parametric bootstrap refits every draw; the wild one does not, and is conservative. With held-out values
    /// (one column) the question becomes whether the family fits the sample worse than it fits them.
    /// </summary>
    public SteinNull Null { get; init; } = new() { Bootstrap = Bootstrap.Parametric, Resamples = 299 };
}

/// <summary>
/// Tests whether values come from any member of a family, whatever their location and scale (Key, Gretton, Briol and
/// Fernandez, "Composite Goodness-of-fit Tests with Kernels").
/// </summary>
public static class CompositeTest
{
    internal const int FewestValues = 10;

    // The mean of a standard normal between its 60% and 90% quantiles.
    private const double ShoulderOfNormal = 0.7028;
    private const double Farthest = 1e3;

    /// <summary>Fits the family by minimum distance, and tests the distance that is left.</summary>
    public static TestResult Run(IReadOnlyList<double> values, SeededRandom random, CompositeOptions? options = null)
    {
        options ??= new();
        SteinNull basis = options.Null;
        ArgumentOutOfRangeException.ThrowIfLessThan(basis.Resamples, 1);
        ArgumentOutOfRangeException.ThrowIfNotEqual(basis.HeldOut?.Columns ?? 1, 1, nameof(basis.HeldOut));
        int n = values.Count;
        MinimumDistanceFit fit = Fit(values, options);
        Matrix ones = Multipliers.Ones(n);
        double[] Refitted(Func<float[]> draw) =>
            [fit.Statistics(ones)[0], .. Enumerable.Range(0, basis.Resamples)
                .Select(_ => FitStandardised(draw(), options).Statistics(ones)[0])];

        // Only the normal family is closed under scaling; another's draws would leave it if they were standardised.
        float[] Draw() =>
            options.Family.Sample(fit.Eta, n, random) is var draws && options.Family == ExponentialFamily.Normal
                ? Standardise(draws)
                : [.. draws.Select(value => (float)value)];

        double[] statistics;
        if (basis.HeldOut is { } heldOut)
        {
            // Each side is standardised before pooling, or a harmless shift would make the pool look like two modes.
            float[] pool = [.. Standardise(values), .. Standardise([.. heldOut.Values.Select(value => (double)value)])];
            statistics = Refitted(() => Standardise([.. random.Choose(pool.Length, n).Select(i => (double)pool[i])]));
        }
        else
        {
            statistics = basis.IsParametric ? Refitted(Draw) : fit.Statistics(basis.Weights(n, random));
        }

        return new TestResult(statistics[0], PValues.Of(statistics), fit.Distance());
    }

    internal static MinimumDistanceFit Fit(IReadOnlyList<double> values, CompositeOptions options) =>
        FitStandardised(Standardise(values), options);

    private static MinimumDistanceFit FitStandardised(float[] x, CompositeOptions options) => options.Discrepancy switch
    {
        Discrepancy.Mmd when options.Family != ExponentialFamily.Normal =>
            throw new ArgumentException("MMD can fit the normal family only.", nameof(options)),
        Discrepancy.Mmd => MinimumDistanceFit.ByMmd(x),
        _ => MinimumDistanceFit.ByKsd(x, options.Family, options.Discrepancy == Discrepancy.TiltedKsd),
    };

    /// <summary>
    /// Centres and scales by means of order statistics, which neither outliers nor rounding make jump.
    /// </summary>
    internal static float[] Standardise(IReadOnlyList<double> values)
    {
        if (values.Count < FewestValues || !values.All(double.IsFinite))
        {
            throw new ArgumentException("There must be at least ten values, all finite.", nameof(values));
        }

        double[] sorted = [.. values];
        Array.Sort(sorted);
        int n = sorted.Length;
        double Mean(int from, int to) => sorted[from..to].Sum(value => value / (to - from));
        double centre = Mean(n / 4, n - (n / 4)),
            scale = ((Mean(n - (4 * n / 10), n - (n / 10)) / 2) - (Mean(n / 10, 4 * n / 10) / 2)) / ShoulderOfNormal;
        scale = scale is > 0 and < double.PositiveInfinity ? scale : 1;
        return [.. values.Select(value => (float)Math.Clamp((value - centre) / scale, -Farthest, Farthest))];
    }
}
