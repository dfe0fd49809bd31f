using Driftd.Core.Kernels;
using Driftd.Core.Learning;
using Driftd.Core.Models;
using Driftd.Core.Numerics;

namespace Driftd.Core.GoodnessOfFit;

/// <summary>One way to search for FSSD's locations and bandwidth.</summary>
/// <param name="Regulariser">γ, which keeps the search away from kernels whose values are all small.</param>
/// <param name="Spread">The drawn locations start at this share of their distance from the mean.</param>
/// <param name="Bandwidths">How many are tried, rising by √e from about a fifth of the median distance.</param>
internal sealed record FssdTuning(double Regulariser, float Rate, float Spread, int Bandwidths)
{
    /// <summary>
    /// The first finds broad changes, such as a shift. The second finds a change at the peak, which in many dimensions
    /// takes a narrow kernel far from any drawn location, with values that the first's regulariser would drown.
    /// </summary>
    public static IReadOnlyList<FssdTuning> All { get; } = [new(1e-3, 0.1f, 1, 5), new(1e-6, 0.03f, 0.25f, 2)];

    /// <summary>Draws of a Gaussian fitted to the rows, and the median bandwidth.</summary>
    public static float[] Draw(Matrix rows, int locations, SeededRandom random) =>
    [
        .. Gaussian.Fit(rows).Sample(locations, random).Values,
        (float)Math.Log(DistanceQuantiles.Euclidean(rows, random).Median),
    ];

    /// <summary>A grid over the bandwidth, then gradient ascent over everything.</summary>
    public float[] Tune(SteinFeatures features, float[] contrast, float[] drawn, float[] mean, int steps)
    {
        double Power(float[] parameters, float[] gradient) =>
            features.Power(parameters, contrast, Regulariser, gradient);
        float[] places = [.. drawn[..^1].Select((value, a) => float.Lerp(mean[a % mean.Length], value, Spread))];
        float[] start = Enumerable
            .Range(-3, Bandwidths)
            .Select(power => (float[])[.. places, drawn[^1] + (power * 0.5f)])
            .MaxBy(candidate => Power(candidate, new float[drawn.Length]))!;
        return Ascent.Climb(start, steps, Rate, Power);
    }
}
