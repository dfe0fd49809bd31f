namespace Driftd.Streaming.Judging.Histories;

/// <summary>Where a sign was in the windows that are most like the present one.</summary>
internal readonly record struct Forecast(float Low, float Middle, float High)
{
    private const int Peers = 8;

    public bool IsKnown => !float.IsNaN(Middle);

    public static Forecast At(double level) => new((float)level, (float)level, (float)level);

    /// <summary>From the latest windows.</summary>
    public static Forecast Recent(Series series, long before) =>
        Of(series.Latest(stackalloc float[Peers], before), least: 3);

    /// <summary>From the same point of the latest cycles. A week of days takes in weekends, and so holidays.</summary>
    /// <param name="slack">The windows this much earlier and later count too.</param>
    public static Forecast Seasonal(Series series, long index, int period, int slack)
    {
        Forecast same = SamePoint(series, index, period);
        for (int side = -1; side <= 1 && slack > 0 && same.IsKnown; side += 2)
        {
            if (SamePoint(series, index + (side * slack), period) is { IsKnown: true } near)
            {
                same = same with { Low = Math.Min(same.Low, near.Low), High = Math.Max(same.High, near.High) };
            }
        }

        return same;
    }

    public double Edge(int side) => side > 0 ? High : Low;

    private static Forecast SamePoint(Series series, long index, int period)
    {
        Span<float> peers = stackalloc float[Peers];
        int count = 0;
        for (long peer = index - period; peer >= series.First && count < Peers; peer -= period)
        {
            if (series[peer] is { Era: Era.Normal } point)
            {
                peers[count++] = point.Value;
            }
        }

        return Of(peers[..count], least: 2);
    }

    // The most extreme value on each side is left out, so that one odd window hides nothing.
    private static Forecast Of(Span<float> values, int least)
    {
        if (values.Length < least)
        {
            return At(double.NaN);
        }

        float middle = (float)Series.Median(values);
        int trim = values.Length >= Peers - 1 ? 1 : 0;
        return new Forecast(values[trim], middle, values[^(trim + 1)]);
    }
}
