using Driftd.Core.Calibration;

namespace Driftd.Streaming.Judging.Histories;

/// <summary>What a sign's past says of its next value, and of how far off it has been before.</summary>
internal struct SignModel
{
    public const int LeastHistory = 12;

    /// <summary>Until then only blatant changes count.</summary>
    public const int Grown = 56;

    public long FittedAt;

    /// <summary>The normal windows that it was fitted to; 0 before the first fit.</summary>
    public int Points;

    /// <summary>
    /// 0 where the sign keeps one level, 1 where it follows its recent past, else its season in windows.
    /// </summary>
    public int Period;

    public int Slack;

    public float Level;

    /// <summary>How much the sign itself varies, beyond sampling. For a share it is in log-odds.</summary>
    public float Wander;

    /// <summary>The least share that history can tell from none.</summary>
    public float Resolution;

    /// <summary>Where all its variation is sampling noise: the ratio of its variance to that noise. Else 0.</summary>
    public float Dispersion;

    /// <summary>The extremes that it has held for as long as a break takes.</summary>
    public float RecordLow, RecordHigh;

    public PeakTail Rises, Falls;

    /// <summary>The side, if any, whose tail is fitted to the logarithms of the deviations.</summary>
    public int HeavySide;

    public readonly bool IsPlain => Dispersion > 0;

    public readonly Forecast Forecast(Series series, long index, long before) => Period switch
    {
        0 => Histories.Forecast.At(Level),
        1 => Histories.Forecast.Recent(series, before),
        _ => Histories.Forecast.Seasonal(series, index, Period, Slack),
    };

    /// <summary>How far a value is above an expected one, in about standard deviations.</summary>
    public readonly double Deviation(Sign sign, double value, double weight, double expected)
    {
        if (!sign.IsShare)
        {
            return (value - expected) / Math.Sqrt((1 / weight) + ((double)Wander * Wander));
        }

        double share = Math.Clamp(expected, Resolution, 1.0 - Resolution);
        return ShareDeviation.Of(value, weight, Math.Log(share / (1 - share)), Wander);
    }

    /// <summary>The deviation that has some surprise when it is held.</summary>
    public readonly double Bound(int side, double surprise) =>
        (side > 0 ? Rises : Falls).Bound(surprise) is var bound && side == HeavySide
            ? Math.Sinh(Math.Min(bound, 20))
            : bound;
}
