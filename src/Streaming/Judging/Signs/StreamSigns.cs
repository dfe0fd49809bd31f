using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Signs;

/// <summary>The signs of the stream as a whole: how many events come, and how many of them come again.</summary>
internal sealed class StreamSigns
{
    // Weekends and holidays are quiet by nature, so only a collapse counts.
    private const double OfAnyDay = 0.2, OfTheSameDay = 0.02;

    private long _lowSince;
    private int _lowWindows;
    private double _missed;

    public SignBook Volume { get; } = new();

    public SignBook Repeats { get; } = new();

    /// <summary>The windows so far that held events.</summary>
    public int Age => Repeats.Windows;

    public void ReadRepeats(Profile window)
    {
        // Events with few and coarse fields are alike by chance, the more so the more there are.
        bool quiet = Repeats.Usual(Sign.Repeats) > 0.2;
        Repeats.Add(
            new Reading(
                Sign.Repeats,
                (double)window.Repeats.Repeated / window.Repeats.Distinct,
                window.Repeats.Distinct,
                0.03
            )
            {
                Quiet = quiet,
            }
        );
    }

    /// <param name="whole">Whether all of the window's time was seen.</param>
    /// <returns>Whether a volume that had settled is back at the old one.</returns>
    public bool JudgeVolume(long events, bool whole, in Terms terms)
    {
        SignWatch watch = Volume.Watch(Sign.Volume);
        (double usual, double limit) =
            whole && terms.Calendar.Length > 0 && Volume.Windows >= terms.LeastHistory
                ? Lowest(watch.Series, terms)
                : (0, -1);
        bool wasBroken = watch.IsBroken, low = events <= limit && usual > 0;
        if (whole)
        {
            Volume.Add(new Reading(Sign.Volume, events, 1));
        }

        bool returned = Volume.Judge(terms);

        // An hour that is always empty neither starts nor ends an outage.
        if (low || (events == 0 && _lowWindows > 0))
        {
            (_lowSince, _lowWindows, _missed) = (
                _lowWindows == 0 ? terms.Index : _lowSince,
                _lowWindows + (low ? 1 : 0),
                _missed + usual - events
            );
            if (wasBroken || (_lowWindows >= terms.For && _missed >= terms.Threshold))
            {
                watch.Break(-1, _lowSince, Math.Max(usual, watch.Series.Usual(before: _lowSince)), Math.Max(0, limit));
                Volume.Broken.Add(watch);
            }
        }
        else
        {
            (_lowWindows, _missed) = (0, 0);
        }

        Volume.Conclude(terms);
        return returned;
    }

    public void Write(BinaryWriter writer)
    {
        Volume.Write(writer);
        Repeats.Write(writer);
        writer.Write(_lowSince);
        writer.Write(_lowWindows);
        writer.Write(_missed);
    }

    public void Read(BinaryReader reader)
    {
        Volume.Read(reader);
        Repeats.Read(reader);
        (_lowSince, _lowWindows, _missed) = (reader.ReadInt64(), reader.ReadInt32(), reader.ReadDouble());
    }

    /// <summary>The fewest events that windows like this one have had, and the most that would be a collapse.</summary>
    private (double Usual, double Limit) Lowest(Series series, in Terms terms)
    {
        (long index, long before, int slack) = (
            terms.Index,
            _lowWindows > 0 ? _lowSince : terms.Index,
            terms.Calendar.Slack
        );
        double Least(long period, int cycles)
        {
            double least = double.NaN;
            for (
                long peer = index - period, found = 0;
                period > 0 && peer >= series.First && found < cycles;
                peer -= period
            )
            {
                found += series[peer].Era == Era.Normal ? 1 : 0;
                for (
                    long near = peer - (period > slack ? slack : 0);
                    near <= Math.Min(before - 1, peer + (period > slack ? slack : 0));
                    near++
                )
                {
                    least = series[near] is { Era: Era.Normal } point ? double.MinNumber(least, point.Value) : least;
                }
            }

            return least;
        }

        int day = terms.Calendar.PerDay;
        (double daily, double weekly, double strictness) = (Least(day, 8), Least(7L * day, 3), terms.Strictness);
        return !double.IsNaN(weekly) ? (weekly, Math.Max(OfAnyDay * daily, OfTheSameDay * weekly) / strictness)
            : !double.IsNaN(daily) ? (daily, OfTheSameDay * daily / strictness)
            : (Least(1, 8), OfTheSameDay * Least(1, 8) / strictness);
    }
}
