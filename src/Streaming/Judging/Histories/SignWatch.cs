using System.Runtime.InteropServices;
using Driftd.Core.Sketches;

namespace Driftd.Streaming.Judging.Histories;

/// <summary>Judges one sign against its own past, window by window.</summary>
internal sealed class SignWatch(Sign sign, long key)
{
    // By how much the odds of a share must change to matter.
    private const double LeastOdds = 2.5;
    private const double LeastDeviation = 1.5;
    private const int LeastOffenders = 4, LongestGap = 3, ExtraWindows = 2;

    private readonly List<Excursion> _run = [];
    private SignModel _model;
    private State _state;

    public Sign Sign => sign;

    public long Key => key;

    public Series Series { get; private init; } = new();

    /// <summary>Whether it has been off for long enough, and still was when it last could tell.</summary>
    public bool IsBroken => _state.Broken;

    /// <summary>1 if it is too high, and -1 if too low.</summary>
    public int Side => _state.Side;

    /// <summary>The first window of the break.</summary>
    public long Since => _state.Since;

    public double Value { get; private set; }

    /// <summary>What it should have been, in a window in which it was off.</summary>
    public double Expected { get; private set; }

    /// <summary>The nearest value that would have been normal, in a window in which it was off.</summary>
    public double Limit { get; private set; }

    /// <summary>Whether it is off by little more than it takes to be noticed.</summary>
    public bool IsMild =>
        Math.Abs(Value - Expected) < 3.5 * Math.Abs(Limit - Expected)
        && sign != Sign.Volume
        && !(sign.IsShare && Math.Abs(Value - Expected) > 0.25);

    public static SignWatch? Read(BinaryReader reader)
    {
        (Sign? sign, long key) = (Sign.Named(reader.ReadString()), reader.ReadInt64());
        var watch = new SignWatch(sign ?? Sign.Count, key) { Series = Series.Read(reader) };
        (watch._model, watch._state) = (reader.ReadArray<SignModel>(1)[0], reader.ReadArray<State>(1)[0]);
        watch._run.AddRange(reader.ReadArray<Excursion>());
        return sign is null ? null : watch;
    }

    /// <summary>
    /// Judges a reading, then learns it. If it turns out to be part of a break, the book unlearns it.
    /// </summary>
    public Standing Take(in Reading reading, in Terms terms)
    {
        Value = reading.Value;
        Standing standing = sign.Role == SignRole.Memory || reading.Quiet ? Calm() : Judge(reading, terms);
        Series.Add(terms.Index, reading.Value, reading.Weight);
        return standing;
    }

    /// <summary>Where it would have been normal in some window, going by the present break.</summary>
    public (double? Low, double? High) Band(long index)
    {
        Forecast forecast =
            _model.Points == 0 ? Forecast.At(Expected) : _model.Forecast(Series, index, Math.Min(index, Since));
        double reach = Math.Abs(Limit - Expected);
        (double least, double most) = sign.IsShare
            ? (0, 1)
            : (sign == Sign.Volume ? 0 : double.MinValue, double.MaxValue);
        return forecast.IsKnown
            ? (Math.Max(least, forecast.Middle - reach), Math.Min(most, forecast.Middle + reach))
            : (null, null);
    }

    /// <summary>Takes up a break that was found by another rule than this one's.</summary>
    public void Break(int side, long since, double expected, double limit) =>
        (_state, Expected, Limit) = (_state with { Broken = true, Side = side, Since = since }, expected, limit);

    /// <summary>Forgets the run and the model, after the past has been relabelled.</summary>
    /// <param name="restarted">Whether only the few windows of a new level are left.</param>
    public void Reset(bool restarted = false)
    {
        Calm();
        (_model, _state.Restarted) = (default, _state.Restarted || restarted);
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(sign.Name);
        writer.Write(key);
        Series.Write(writer);
        writer.WriteArray<SignModel>([_model]);
        writer.WriteArray<State>([_state]);
        writer.WriteArray<Excursion>(CollectionsMarshal.AsSpan(_run));
    }

    private Standing Judge(in Reading reading, in Terms terms)
    {
        if (_run.Count > 0 && !IsBroken && terms.Index - _run[^1].Index > LongestGap)
        {
            _run.Clear();
        }

        // Most signs are never far from anything they have been, and need no model.
        if (
            Series.IsEmpty
            || !(
                Matters(reading, Series.Least, 1, terms.Strictness)
                || Matters(reading, Series.Most, -1, terms.Strictness)
            )
        )
        {
            return Lull(reading);
        }

        if (!IsBroken && terms.Index - _model.FittedAt > Math.Min(64, _model.Points / 4) - 3)
        {
            Refit(terms);
        }

        Standing standing = Extend(reading, terms);
        if (standing == Standing.Broken && !IsBroken && _model.FittedAt != terms.Index)
        {
            // Nobody is woken on the word of a stale model.
            _run.RemoveAt(_run.Count - 1);
            Refit(terms);
            standing = Extend(reading, terms);
        }

        _state.Broken |= standing == Standing.Broken;
        return standing;
    }

    private void Refit(in Terms terms) =>
        _model = SignFitting.Fit(sign, Series, _run.Count > 0 ? _run[0].Index : terms.Index, terms);

    private Standing Extend(in Reading reading, in Terms terms)
    {
        int needs = terms.Needs(sign);
        long before = needs > 1 && _run.Count > 0 ? _run[^Math.Min(_run.Count, needs - 1)].Index : terms.Index;
        Forecast forecast = _model.Forecast(Series, terms.Index, before);
        if (_model.Points < (_state.Restarted ? 3 : terms.LeastHistory) || !forecast.IsKnown)
        {
            return Calm();
        }

        int side = reading.Value > forecast.Middle ? 1 : -1;
        double edge = forecast.Edge(side),
            strictness = terms.Strictness * (terms.IsYoung(_model.Points) ? sign.Blatant : 1);

        // What a share has held before is no break, unless it is out of season or was only sampling noise.
        bool byRecord = sign.IsShare && _model.Period <= 1 && !(_model.IsPlain && reading.Floor <= Reading.LeastShare);
        double record =
            !byRecord ? edge
            : side > 0 ? Math.Max(edge, _model.RecordHigh)
            : Math.Min(edge, _model.RecordLow);
        bool wanted = sign.Side != -side && (sign.Role == SignRole.Format || terms.Only != -side);
        double deviation =
            wanted && Matters(reading, record, side, strictness)
                ? side * _model.Deviation(sign, reading.Value, reading.Weight, edge)
                : 0;
        bool byTail = sign.Role == SignRole.Value && !_model.IsPlain;
        double bound = byTail ? Math.Max(3, _model.Bound(side, terms.Threshold)) : Math.Sqrt(2 * terms.Threshold);
        if (
            deviation < (IsBroken ? bound / 2 : LeastDeviation)
            || (!IsBroken && _model.Period <= 1 && !sign.IsShare && IsFamiliarLevel(reading))
        )
        {
            return Lull(reading);
        }

        if (side != Side)
        {
            Calm();
        }

        _state.Lulls = 0;
        (_state.Side, Expected, Limit) = (side, forecast.Middle, LimitOf(reading, record, side, strictness, bound));
        _run.RemoveRange(0, Math.Max(0, _run.Count + 1 - needs - ExtraWindows));
        _run.Add(
            new Excursion(
                terms.Index,
                (float)reading.Value,
                (float)reading.Weight,
                (float)deviation,
                (float)(deviation / bound)
            )
        );
        return IsBroken || (byTail ? HeldBeyond(bound, needs) : AddsUp(edge, needs, terms.Threshold)) ? Standing.Broken
            : deviation >= bound ? Standing.Suspect
            : Standing.Calm;
    }

    /// <summary>
    /// Whether a level has often been just there, as one is that steps between weekdays and weekends.
    /// </summary>
    private bool IsFamiliarLevel(in Reading reading)
    {
        Span<float> past = Series.Latest(
            stackalloc float[Series.Capacity],
            _run.Count > 0 ? _run[0].Index : long.MaxValue
        );
        int near = 0;
        foreach (float value in past)
        {
            near += Math.Abs(value - reading.Value) < reading.Floor / 2 ? 1 : 0;
        }

        return near >= Math.Max(8, past.Length / 10);
    }

    private bool HeldBeyond(double bound, int needs)
    {
        _state.Since = _run[^Math.Min(needs, _run.Count)].Index;
        return _run.Count >= needs && _run.FindLastIndex(window => window.Deviation < bound) < _run.Count - needs;
    }

    /// <summary>Whether the latest windows of the run, taken as one, are surprising enough.</summary>
    private bool AddsUp(double expected, int needs, double threshold)
    {
        (double hits, double total, double least) = (0, 0, double.MaxValue);
        for (int length = 1; length <= _run.Count; length++)
        {
            Excursion window = _run[^length];
            (hits, total) = (hits + ((double)window.Value * window.Weight), total + window.Weight);

            // One wild window beside a slightly odd one is one wild window.
            least = Math.Min(least, window.Deviation);
            double share = Math.Clamp(hits / total, 0, 1);
            double deviation = Math.Min(
                3 * least * Math.Sqrt(length),
                Side * _model.Deviation(sign, share, total, expected)
            );
            deviation /= Math.Sqrt(Math.Max(1, _model.Dispersion));
            if (length >= needs && Math.Abs(share - expected) * total >= LeastOffenders - 0.5
                && (deviation * deviation / 2) + Math.Log(2.5 * deviation) >= threshold)
            {
                _state.Since = window.Index - sign.Spans + 1;
                return true;
            }
        }

        return false;
    }

    /// <summary>Ends the run, unless the window is too small to tell that it is over.</summary>
    private Standing Lull(in Reading reading)
    {
        if (
            _run.Count > 0
            && _run[^1] is var last
            && (IsBroken || last.Strength >= 0.5)
            && _state.Lulls++ < LongestGap - 1
            && (
                reading.Weight < last.Weight / 4
                || (sign.IsShare && Math.Abs(last.Value - reading.Value) * reading.Weight < LeastOffenders)
            )
            && Side * (_model with { Wander = 0 }).Deviation(sign, reading.Value, reading.Weight, last.Value) > -2.5
        )
        {
            return Standing.Calm;
        }

        return Calm();
    }

    private Standing Calm()
    {
        _run.Clear();
        (_state.Broken, _state.Lulls) = (false, 0);
        return Standing.Calm;
    }

    private bool Matters(in Reading reading, double usual, int side, double strictness)
    {
        (double low, double high) = side > 0 ? (usual, reading.Value) : (reading.Value, usual);
        return high - low >= reading.Floor * strictness && high > low
            && (!sign.IsShare || high * (1 - low) >= (1 + ((LeastOdds - 1) * strictness)) * low * (1 - high));
    }

    private double LimitOf(in Reading reading, double usual, int side, double strictness, double bound)
    {
        (double normal, double off) = (usual, reading.Value);
        for (int step = 0; step < 12; step++)
        {
            double middle = (normal + off) / 2;
            bool isOff = Matters(reading with { Value = middle }, usual, side, strictness)
                && side * _model.Deviation(sign, middle, 2 * reading.Weight, usual) >= bound;
            (normal, off) = isOff ? (normal, middle) : (middle, off);
        }

        return normal;
    }

    /// <param name="Strength">The deviation, as a part of what one window needs to be suspect.</param>
    private readonly record struct Excursion(long Index, float Value, float Weight, float Deviation, float Strength);

    [StructLayout(LayoutKind.Sequential, Pack = 1)]
    private record struct State(long Since, int Side, int Lulls, bool Broken, bool Restarted);
}

internal enum Standing
{
    Calm,

    /// <summary>It is off, but has not been for long enough.</summary>
    Suspect,
    Broken,
}
