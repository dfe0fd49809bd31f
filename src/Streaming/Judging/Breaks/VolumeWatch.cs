using System.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Baselines;
using Driftd.Streaming.Judging.Explanations;
using Driftd.Streaming.Judging.Fields;
using Driftd.Streaming.Judging.Signs;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>Finds the windows of time in which the events have stopped, or nearly so.</summary>
[Stored]
internal sealed class VolumeWatch
{
    public const string Sign = "volume";

    private const int LeastWindows = 12, LeastLowWindows = 2, Recent = 8, Shown = 48;

    // Weekends and holidays are quiet by nature, so only a collapse counts.
    private const double OfAnyDay = 0.2, OfTheSameDay = 0.02;

    private ClockMemory _slots = new();
    private List<SignPoint> _points = [];
    private double[] _recent = [];
    private Onset _began = new(null, null);
    private long _since;
    private int _windows, _low, _calm;
    private double _missed, _usual;

    public Break? Open { get; private set; }

    /// <summary>Takes the present volume as normal.</summary>
    public void Settle() => (_slots, _recent, _windows, _low, _missed, Open) = (new ClockMemory(), [], 0, 0, 0, null);

    /// <summary>Learns a window that is known to have been normal.</summary>
    public void Learn(long start, long length, double events, Calendar calendar)
    {
        _slots.Learn(calendar.Local(start) / Math.Max(length, Calendar.Hour), events, events);
        (_recent, _windows) = ([.. _recent.TakeLast(Recent - 1), events], _windows + 1);
    }

    /// <param name="window">One of those that tile the stream, and all of whose time was seen.</param>
    public void Judge(PaneSpan window, long events, long? rows, BreakRules rules, double threshold)
    {
        (double usual, double limit) = _windows >= LeastWindows ? Lowest(window, rules) : (0, -1);
        _points = [.. _points.TakeLast(Shown - 1), new SignPoint(0, TimeText.ToInstant(window.Start), events, limit < 0 ? null : limit, null)];
        bool low = events <= limit && usual > 0;

        // An hour that is always empty neither starts nor ends an outage.
        if (!low && !(events == 0 && _low > 0))
        {
            (_low, _missed, Open) = (0, 0, ++_calm >= (rules.EndsAfter ?? 1) ? null : Open);
            Learn(window.Start, window.Milliseconds, events, rules.Calendar);
            return;
        }

        if (_low == 0 && Open is null)
        {
            (_began, _since, _usual) = (new Onset(window.HasRows ? window.FirstRow : null, TimeText.ToInstant(window.Start)), window.Index - 1, _recent.Order().ElementAt(_recent.Length / 2));
        }

        (_low, _calm, _missed) = (_low + (low ? 1 : 0), 0, _missed + usual - events);
        if (Open is not null || (_low >= (rules.Waits > 0 ? rules.Waits : LeastLowWindows) && _missed >= threshold))
        {
            double expected = Math.Max(usual, _usual);
            string sentence = events == 0
                ? $"no events came (usually about {Figures.Number(expected, 2)} in a window)"
                : $"the events have nearly stopped ({Figures.Number(expected, 2)} -> {events} in a window)";
            Open = new Break(BreakKind.Volume, [], Sign, Direction.Falls, expected - events, sentence)
            {
                Since = _since,
                Began = _began,
                Opened = Open?.Opened ?? new Onset(rows, TimeText.ToInstant(window.End)),
                Evidence = rules.GivesEvidence
                    ? new Evidence("events in the window", "value", [.. _points.Select((point, i) => point with { Ago = _points.Count - 1 - i })])
                    : null,
            };
        }
    }

    /// <summary>The fewest events that windows like this one have had, and the most that would be a collapse.</summary>
    private (double Usual, double Limit) Lowest(PaneSpan window, BreakRules rules)
    {
        long length = Math.Max(window.Milliseconds, Calendar.Hour), slot = rules.Calendar.Local(window.Start) / length;
        (long day, int slack) = (Calendar.Day % length == 0 ? Calendar.Day / length : 0, length == Calendar.Hour ? 1 : 0);
        (double daily, double weekly) = (_slots.Peers(slot, day, 8, slack).Low, _slots.Peers(slot, 7 * day, 3, slack).Low);
        double strictness = rules.Strictness(Break.SubjectOf(Sign));
        return !double.IsNaN(weekly) ? (weekly, Math.Max(OfAnyDay * daily, OfTheSameDay * weekly) / strictness)
            : !double.IsNaN(daily) ? (daily, OfTheSameDay * daily / strictness)
            : (_recent.Min(), OfTheSameDay * _recent.Min() / strictness);
    }
}
