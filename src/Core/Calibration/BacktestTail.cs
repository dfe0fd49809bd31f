using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Driftd.Core.Calibration;

/// <summary>
/// The upper tail of the distances that normal windows show, extrapolated from a few dozen backtests: a Student
/// prediction interval for a root of them.
/// </summary>
internal sealed class BacktestTail
{
    private const double Zero = 1e-4;
    private const int LeastPositive = 4;

    private readonly double _centre, _spread, _degrees, _power, _largest;

    /// <param name="power">The root that is taken to be normal. A smaller one makes the tail heavier.</param>
    public BacktestTail(IReadOnlyList<double> distances, double power)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(distances.Count, 3);
        int count = distances.Count;
        _power = power;
        (double Score, double Root)[] positive =
        [
            .. distances
                .Order()
                .Select(
                    (distance, rank) =>
                        (Normal.InvCDF(0, 1, (rank + 0.625) / (count + 0.25)), Math.Pow(distance, power))
                )
                .Skip(distances.Count(distance => distance < Zero)),
        ];
        _largest = distances.Max();
        _degrees = positive.Length - 1;
        if (positive.Length >= LeastPositive)
        {
            // Estimates are clipped at zero, which says only that they are low: the line of a normal plot is drawn
            // through the rest.
            (double score, double scoreDeviation) = positive.Select(point => point.Score).MeanStandardDeviation();
            (double root, double rootDeviation) = positive.Select(point => point.Root).MeanStandardDeviation();
            _centre = root - (score * rootDeviation / scoreDeviation);
            _spread = rootDeviation / scoreDeviation * Math.Sqrt(1 + (1.0 / count));
        }
    }

    /// <summary>False where every backtest gave the same distance, so that they say nothing of the tail.</summary>
    public bool Varies => _spread > 1e-9;

    public double PValue(double distance) =>
        Varies ? StudentT.CDF(0, 1, _degrees, (_centre - Math.Pow(distance, _power)) / _spread)
            : distance > _largest + 1e-6 ? 0 : 1;

    /// <summary>The distance that a normal window passes with chance <paramref name="level"/>.</summary>
    public double Bound(double level) => Varies
        ? Math.Max(Zero, Math.Pow(Math.Max(0, _centre + (_spread * UpperQuantile(level))), 1 / _power)) : _largest;

    /// <summary>
    /// By bisection on a log scale, since the library's inverse gives up on far tails with few degrees of freedom.
    /// </summary>
    private double UpperQuantile(double level)
    {
        (double low, double high) = (1e-3, 1e12);
        for (int step = 0; step < 50; step++)
        {
            double middle = Math.Sqrt(low * high);
            (low, high) = StudentT.CDF(0, 1, _degrees, -middle) > level ? (middle, high) : (low, middle);
        }

        return high;
    }
}
