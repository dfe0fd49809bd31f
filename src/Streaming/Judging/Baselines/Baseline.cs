using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Judging.Baselines;

/// <summary>
/// What is normal for one mark: its usual share, and for spans of each scale how much they vary and their records.
/// A burst fills a short span and never a long one, so the records show by themselves how alike neighbours are.
/// </summary>
[Stored]
internal sealed class Baseline
{
    // The variance of fewer spans than this is a guess.
    private const int SpansForVariance = 12;

    private readonly double[] _spans = new double[Tuning.Scales], _values = new double[Tuning.Scales];
    private readonly double[] _hits = new double[Tuning.Scales], _squares = new double[Tuning.Scales];
    private double[] _highs = Filled(0), _lows = Filled(1), _olderHighs = Filled(0), _olderLows = Filled(1);
    private double _generationValues;
    private long _generationStart = TimeText.None;

    /// <summary>The values that it has learnt from.</summary>
    public double Past { get; private set; }

    public double Usual => _values[0] > 0 ? _hits[0] / _values[0] : 0;

    /// <summary>The baseline of a past of which only a summary is known.</summary>
    public static Baseline Of(double values, double usual, double low, double high)
    {
        var baseline = new Baseline { Past = values, _generationValues = values };
        for (int scale = 0; scale < Tuning.Scales && values > (scale == 0 ? 0 : 2 * Tuning.Cell << scale); scale++)
        {
            double spans = values / (2 * Tuning.Cell << scale), spread = (high - low) / 4;
            (baseline._spans[scale], baseline._values[scale], baseline._hits[scale]) = (spans, values, usual * values);
            baseline._squares[scale] = (values * ((usual * usual) + (spread * spread))) + (spans * usual * (1 - usual));
            (baseline._highs[scale], baseline._lows[scale]) = (high, low);
        }

        return baseline;
    }

    /// <summary>The lowest and the highest share that a span of this scale has had.</summary>
    public (double Low, double High) Band(int scale) =>
        (Math.Min(_lows[scale], _olderLows[scale]), Math.Max(_highs[scale], _olderHighs[scale]));

    /// <summary>Null if the span is within the records, or too long for the past to say. It changes nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Excess? Score(int scale, int hits, int values)
    {
        (double low, double high) = Band(scale);
        if ((hits <= high * values && hits >= low * values) || low > high)
        {
            return null;
        }

        double dispersion = Dispersion(scale);
        return hits > high * values
            ? new Excess(Rises: true, hits, values, Math.Min(Usual, high), high, dispersion, Past) { Scale = scale }
            : new Excess(Rises: false, values - hits, values, 1 - Math.Max(Usual, low), 1 - low, dispersion, Past)
            {
                Scale = scale,
            };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Learn(int scale, int hits, int values)
    {
        double share = (double)hits / values;
        _spans[scale]++;
        _values[scale] += values;
        _hits[scale] += hits;
        _squares[scale] += share * hits;
        if (share > _highs[scale])
        {
            _highs[scale] = share;
        }

        if (share < _lows[scale])
        {
            _lows[scale] = share;
        }

        if (scale == 0)
        {
            (Past, _generationValues) = (Past + values, _generationValues + values);
        }
    }

    /// <summary>How many times as much spans of a scale vary as chance alone would make them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Dispersion(int scale)
    {
        double mean = _hits[scale] / _values[scale], variance = mean * (1 - mean);
        double own =
            variance > 1e-12
                ? (_squares[scale] - (mean * _hits[scale])) / Math.Max(1, _spans[scale] - 1) / variance
                : 1;

        // Longer spans vary no less than shorter ones, of which there have been more.
        return Math.Max(
            own,
            scale > 0 && mean is > 0 and < 1 && _spans[scale] < SpansForVariance ? Dispersion(scale - 1) : 1
        );
    }

    /// <summary>Lets the oldest records go when a generation is over.</summary>
    /// <param name="learns">
    /// Whether the mark grows rarer as more is known, so that only the later half of the past says what is normal.
    /// </param>
    public void Age(long time, bool learns)
    {
        _generationStart = _generationStart == TimeText.None ? time : _generationStart;
        bool isLong = time == TimeText.None || Math.Abs(time - _generationStart) >= Tuning.GenerationMilliseconds;
        if (
            (_generationValues >= Tuning.GenerationValues && isLong)
            || (learns && Past < Tuning.GenerationValues && _generationValues >= Math.Max(Tuning.Young, Past / 3))
        )
        {
            (_olderHighs, _olderLows, _highs, _lows) = (_highs, _lows, Filled(0), Filled(1));
            (_generationValues, _generationStart) = (0, time);
            foreach (double[] sums in (ReadOnlySpan<double[]>)[_spans, _values, _hits, _squares])
            {
                TensorPrimitives.Multiply(sums, 0.5, sums);
            }
        }
    }

    private static double[] Filled(double value) => [.. Enumerable.Repeat(value, Tuning.Scales)];
}
