using System.Numerics.Tensors;
using Driftd.Core.Calibration;

namespace Driftd.Streaming.Judging.Histories;

/// <summary>Fits a sign's model by trying it on the sign's own past.</summary>
internal static class SignFitting
{
    private const int LongestFoundSeason = 64, WanderPoints = 128;

    // A peak of pure sampling noise passes the ones before it by about this much.
    private const float LeastExcess = 0.25f;

    // A sign whose peaks are this much higher on one side varies by factors there, as wind and rain do.
    private const float Lopsided = 2.5f;

    /// <param name="before">The windows from this one on are left out, since they may be the start of a break.</param>
    public static SignModel Fit(Sign sign, Series series, long before, in Terms terms)
    {
        Span<Past> past = stackalloc Past[Series.Capacity];
        int count = 0;
        for (long index = series.First; !series.IsEmpty && index < Math.Min(before, series.Last + 1); index++)
        {
            if (series[index] is { Era: Era.Normal } point)
            {
                past[count++] = new Past(index, point.Value, point.Weight, default);
            }
        }

        var model = new SignModel { FittedAt = terms.Index, Points = count };
        past = past[..count];
        if (count < 2)
        {
            return model;
        }

        int needs = Math.Min(terms.Needs(sign), count - 1);
        double typical = FitLevel(ref model, past);
        if (sign.IsShare)
        {
            FitRecords(ref model, past, needs, typical);
            SignModel plain = model;
            if (FitPlain(ref plain, sign, past, needs))
            {
                return plain;
            }
        }

        if (sign.Role == SignRole.Value && count >= SignModel.LeastHistory)
        {
            ChoosePeriod(ref model, series, past, terms.Calendar);
        }

        past = Foresee(model, series, past, needs);
        FitWander(ref model, sign, past[^Math.Min(past.Length, WanderPoints)..]);
        if (sign.Role == SignRole.Value)
        {
            (model.Rises, model.Falls) = (Tail(model, sign, past, needs, 1), Tail(model, sign, past, needs, -1));
            model.HeavySide =
                sign.IsShare || sign.Side != 0 ? 0
                : model.Rises.Excess > Lopsided * model.Falls.Excess ? 1
                : model.Falls.Excess > Lopsided * model.Rises.Excess ? -1
                : 0;
            (model.Rises, model.Falls) =
                model.HeavySide == 0
                    ? (model.Rises, model.Falls)
                    : (Tail(model, sign, past, needs, 1), Tail(model, sign, past, needs, -1));
        }

        return model;
    }

    private static void FitRecords(ref SignModel model, ReadOnlySpan<Past> past, int needs, double typicalWeight)
    {
        (model.RecordLow, model.RecordHigh) = (1, 0);
        for (int end = needs; end <= past.Length; end++)
        {
            (float low, float high) = (0, 1);
            foreach (Past point in past[(end - needs)..end])
            {
                // A window of far fewer events than most sets no record.
                float error =
                    point.Weight > typicalWeight / 4
                        ? 0
                        : MathF.Sqrt(Math.Max(0, point.Value * (1 - point.Value)) / point.Weight) + (1 / point.Weight);
                (low, high) = (Math.Max(low, point.Value + error), Math.Min(high, point.Value - error));
            }

            (model.RecordLow, model.RecordHigh) = (Math.Min(model.RecordLow, low), Math.Max(model.RecordHigh, high));
        }
    }

    /// <summary>Fits one share to all windows, if sampling alone explains how they differ.</summary>
    private static bool FitPlain(ref SignModel model, Sign sign, ReadOnlySpan<Past> past, int needs)
    {
        double hits = 0, total = 0, squares = 0, worst = 0;
        foreach (Past point in past)
        {
            (hits, total) = (hits + ((double)point.Value * point.Weight), total + point.Weight);
        }

        (model.Level, model.Resolution) = ((float)(hits / total), (float)Math.Clamp(0.5 / total, 1e-7, 0.25));
        Span<double> deviations = stackalloc double[past.Length];
        for (int i = 0; i < past.Length; i++)
        {
            deviations[i] = model.Deviation(sign, past[i].Value, past[i].Weight, model.Level);
            squares += deviations[i] * deviations[i];
            if (i + 1 >= needs)
            {
                ReadOnlySpan<double> run = deviations[(i + 1 - needs)..(i + 1)];
                worst = Math.Max(
                    worst,
                    Math.Max(TensorPrimitives.Min(run), -TensorPrimitives.Max(run)) * Math.Sqrt(needs)
                );
            }
        }

        double dispersion = squares / past.Length;
        model.Dispersion =
            dispersion <= 1.3 + (2 / Math.Sqrt(past.Length)) && worst < 4.5 ? (float)Math.Max(1, dispersion) : 0;

        // Small windows cannot show that a share of values does not wander a little.
        double information = total / past.Length * model.Level * (1 - model.Level);
        model.Wander =
            sign.Role == SignRole.Value
                ? (float)Math.Min(0.5, Math.Sqrt(2 * Math.Sqrt(2.0 / past.Length) / Math.Max(1e-9, information)))
                : 0;
        return model.IsPlain;
    }

    /// <summary>Returns the typical weight.</summary>
    private static double FitLevel(ref SignModel model, ReadOnlySpan<Past> past)
    {
        Span<float> values = stackalloc float[past.Length], weights = stackalloc float[past.Length];
        for (int i = 0; i < past.Length; i++)
        {
            (values[i], weights[i]) = (past[i].Value, past[i].Weight);
        }

        (model.Level, model.Resolution) = (
            (float)Series.Median(values),
            (float)Math.Clamp(0.5 / (Series.Median(weights) + 1), 1e-7, 0.25)
        );
        return Series.Median(weights);
    }

    /// <summary>
    /// Takes the forecast that would have been nearest, and of two that are about as good the simpler.
    /// </summary>
    private static void ChoosePeriod(ref SignModel model, Series series, ReadOnlySpan<Past> past, Calendar calendar)
    {
        past = past[^Math.Min(past.Length, 256)..];
        (double steady, double recent) = (Error(model, series, past), Error(model with { Period = 1 }, series, past));
        model.Period = steady <= 1.05 * recent ? 0 : 1;
        double least = 0.7 * Math.Min(steady, recent);
        int found = calendar is { Season: 0, FindsSeason: true, PerDay: 0 } ? LikeliestPeriod(series, past) : 0;
        foreach (int period in (ReadOnlySpan<int>)[calendar.Season, calendar.FindsSeason ? calendar.PerDay : 0, found])
        {
            if (
                period > 1
                && Error(model with { Period = period, Slack = 0 }, series, past) is var error
                && error < least
            )
            {
                (model.Period, model.Slack, least) = (period, period == calendar.PerDay ? calendar.Slack : 0, error);
            }
        }
    }

    private static int LikeliestPeriod(Series series, ReadOnlySpan<Past> past)
    {
        (int best, double least) = (0, double.MaxValue);
        for (int period = 2; period <= Math.Min(LongestFoundSeason, past.Length / 3); period++)
        {
            (double sum, int count) = (0, 0);
            foreach (Past point in past[^Math.Min(past.Length, 96)..])
            {
                // Two cycles back as well, or any short period would suit a sign that only wanders.
                if (
                    series[point.Index - period] is { Era: Era.Normal } near
                    && series[point.Index - (2 * period)] is { Era: Era.Normal } far
                )
                {
                    (sum, count) = (
                        sum + Math.Abs(point.Value - near.Value) + Math.Abs(point.Value - far.Value),
                        count + 1
                    );
                }
            }

            (best, least) = count > 0 && sum / count < 0.8 * least ? (period, sum / count) : (best, least);
        }

        return best;
    }

    private static double Error(in SignModel model, Series series, ReadOnlySpan<Past> past)
    {
        (double sum, double total, int count) = (0, 0, 0);
        foreach (Past point in past)
        {
            if (model.Forecast(series, point.Index, point.Index) is { IsKnown: true } forecast)
            {
                double weight = Math.Sqrt(point.Weight);
                (sum, total, count) = (
                    sum + (weight * Math.Abs(point.Value - forecast.Middle)),
                    total + weight,
                    count + 1
                );
            }
        }

        return count < 8 ? double.MaxValue : sum / total;
    }

    /// <summary>The past windows that the model has a forecast for, each with it.</summary>
    private static Span<Past> Foresee(SignModel model, Series series, Span<Past> past, int needs)
    {
        int count = 0;
        foreach (Past point in past)
        {
            if (model.Forecast(series, point.Index, point.Index - needs + 1) is { IsKnown: true } forecast)
            {
                past[count++] = point with { Forecast = forecast };
            }
        }

        return past[..count];
    }

    /// <summary>Finds the wander at which the deviations have a mean square of 1.</summary>
    private static void FitWander(ref SignModel model, Sign sign, ReadOnlySpan<Past> past)
    {
        double low = 0, high = sign.IsShare ? 4 : 0;
        foreach (Past point in sign.IsShare ? [] : past)
        {
            high += 2 * Math.Abs(point.Value - point.Forecast.Middle) / past.Length;
        }

        for (int step = 0; step < 7; step++)
        {
            model.Wander = (float)((low + high) / 2);
            double squares = 0;
            foreach (Past point in past)
            {
                squares += Math.Pow(model.Deviation(sign, point.Value, point.Weight, point.Forecast.Middle), 2);
            }

            (low, high) = squares > past.Length ? ((double)model.Wander, high) : (low, (double)model.Wander);
        }
    }

    private static PeakTail Tail(in SignModel model, Sign sign, ReadOnlySpan<Past> past, int needs, int side)
    {
        if (past.Length <= needs)
        {
            return new PeakTail(3, 1, 1, 1);
        }

        Span<float> deviations = stackalloc float[past.Length];
        for (int i = 0; i < past.Length; i++)
        {
            double deviation = side * model.Deviation(sign, past[i].Value, past[i].Weight, past[i].Forecast.Edge(side));
            deviations[i] = (float)(side == model.HeavySide ? Math.Asinh(deviation) : deviation);
        }

        for (int i = 0; i + needs <= past.Length; i++)
        {
            deviations[i] = TensorPrimitives.Min<float>(deviations.Slice(i, needs));
        }

        return PeakTail.Fit(deviations[..^(needs - 1)], LeastExcess);
    }

    private readonly record struct Past(long Index, float Value, float Weight, Forecast Forecast);
}
