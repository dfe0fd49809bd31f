using System.Numerics;
using System.Runtime.CompilerServices;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Judging.Baselines;

/// <summary>
/// Follows one yes-or-no question about a subject's values. Most are always answered the same way, and such a watch is
/// no more than a count.
/// </summary>
/// <param name="sign">The name of the sign that asks it.</param>
/// <param name="part">Tells apart the questions of one sign, such as the shares of two values.</param>
[Stored]
internal sealed class Watch(string sign, int part)
{
    // A rare mark's absence is also tested whole, every so many values, since the next longer span may be days away.
    private const int AbsenceStep = 1024;

    private Accumulator? _spans;
    private long _absent;
    private double _usualBefore;
    private uint[] _hits = [], _among = [];
    private long _word, _constant;
    private bool _always;

    [NonSerialized]
    private (long Hits, long Values) _varied;

    public string Sign { get; } = sign;

    public int Part { get; } = part;

    /// <summary>Null while the answer has never varied.</summary>
    public Baseline? Baseline { get; private set; }

    /// <summary>How many events there had been after the last that had the mark.</summary>
    public long LastHit { get; private set; }

    /// <summary>The values with the mark, and all values, since this process first had it.</summary>
    public (long Hits, long Values) Totals => (_varied.Hits + (_always ? _constant : 0), _varied.Values + _constant);

    public double Usual => Baseline?.Usual ?? (_always ? 1 : 0);

    public double Past => Baseline?.Past ?? _constant;

    /// <summary>Gives it a past of which only a summary is known.</summary>
    public void Seed(double values, double usual, double low, double high)
    {
        (_constant, _always) = ((long)values, low == 1);
        if (high > 0 && low < 1)
        {
            Expand(Baseline.Of(values, usual, low, high));
        }
    }

    /// <param name="among">The events of which the question can be asked. Not none.</param>
    /// <param name="found">Receives the spans that pass their records.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(in Stride stride, uint hits, uint among, bool teaches, List<Excess> found)
    {
        if (_spans is null && hits == (_always ? among : 0))
        {
            _constant += BitOperations.PopCount(among);
        }
        else
        {
            AddVaried(stride, hits, among, teaches, found);
        }
    }

    /// <summary>The events of a word that offend, and those that could.</summary>
    /// <param name="rises">Whether it is having the mark that offends.</param>
    public (uint Offenders, uint Among) In(long word, bool rises)
    {
        int slot = (int)word & (Stride.Words - 1);
        return _spans is null || word > _word || word <= _word - Stride.Words
            ? (0, 0)
            : (rises ? _hits[slot] : _among[slot] & ~_hits[slot], _among[slot]);
    }

    public void Taint() => _spans?.Taint();

    public void Restart()
    {
        _spans?.Restart();
        _absent = 0;
        Array.Clear(_among);
        Array.Clear(_hits);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddVaried(in Stride stride, uint hits, uint among, bool teaches, List<Excess> found)
    {
        if (_spans is null)
        {
            if (_constant == 0 && hits == among)
            {
                (_always, _constant) = (true, BitOperations.PopCount(among));
                return;
            }

            double share = _always ? 1 : 0;
            Expand(Baseline.Of(_constant, share, share, share));
        }

        for (_word = Math.Max(_word, stride.Word - Stride.Words); _word < stride.Word;)
        {
            int slot = (int)++_word & (Stride.Words - 1);
            (_hits[slot], _among[slot]) = (0, 0);
        }

        _varied = (_varied.Hits + BitOperations.PopCount(hits), _varied.Values + BitOperations.PopCount(among));
        _hits[stride.Slot] |= hits;
        _among[stride.Slot] |= among;
        LastHit = hits == 0 ? LastHit : ((stride.Word + 1) * Stride.Width) - BitOperations.LeadingZeroCount(hits);
        if (_spans!.Add(BitOperations.PopCount(hits), BitOperations.PopCount(among)))
        {
            _spans.Close(Baseline!, teaches, found);
        }

        long steps = _absent / AbsenceStep;
        _absent = hits == 0 ? _absent + BitOperations.PopCount(among) : 0;
        if (_absent / AbsenceStep > steps)
        {
            _usualBefore = steps == 0 ? Usual : _usualBefore;
            if (Baseline!.Score(Tuning.Scales - 2, 0, (int)Math.Min(_absent, int.MaxValue)) is { } gap && steps >= 4)
            {
                found.Add(gap with { Usual = Math.Min(gap.Record, 1 - _usualBefore) });
            }
        }
    }

    private void Expand(Baseline baseline) =>
        (Baseline, _spans, _hits, _among) = (
            baseline,
            new Accumulator(),
            new uint[Stride.Words],
            new uint[Stride.Words]
        );
}
