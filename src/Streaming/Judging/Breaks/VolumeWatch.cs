using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Baselines;
using Driftd.Streaming.Judging.Explanations;
using Driftd.Streaming.Summaries.Panes;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>Finds the windows of time in which the events have stopped, or nearly so.</summary>
[Stored]
internal sealed class VolumeWatch
{
    public const string Sign = "volume";

    private const int LeastWindows = 12, LeastLowWindows = 2, MostMissedWindows = 8, Recent = 8, Shown = 48;

    // Weekends and holidays are quiet by nature, so only a collapse counts.
    private const double OfAnyDay = 0.2, OfTheSameDay = 0.02;

    // Until an hour is known from this many days, it may be one that is always empty.
    private const int LeastDays = 3;

    // The days hold only normal windows. The weeks hold all, since a shop that was shut last Saturday may be so again.
    private ClockMemory _slots = new(), _weeks = new();
    private List<SignPoint> _points = [];
    private double[] _recent = [];
    private Onset _began = new(null, null);
    private long _since;
    private int _windows, _low, _calm;
    private double _missed, _usual, _dispersion;

    public Break? Open { get; private set; }

    /// <summary>Takes the present volume as normal.</summary>
    public void Settle() =>
        (_slots, _weeks, _recent, _windows, _low, _missed, Open) = (new(), new(), [], 0, 0, 0, null);

    /// <summary>Learns a window that is known to have been normal.</summary>
    public void Learn(long start, long length, double events, Calendar calendar)
    {
        _slots.Learn(SlotOf(start, length, calendar), events, events);
        _weeks.Learn(SlotOf(start, length, calendar), events, events);

        // Events that come in batches, as the lines of an order do, leave gaps that single ones would not.
        if (_recent is [.., double last] && last + events > 0)
        {
            double step = Math.Pow(events - last, 2) / (events + last);
            _dispersion = double.Lerp(_dispersion, step, 1.0 / Math.Min(_windows, 100));
        }

        (_recent, _windows) = ([.. _recent.TakeLast(Recent - 1), events], _windows + 1);
    }

    /// <param name="window">One of those that tile the stream, and all of whose time was seen.</param>
    public void Judge(PaneSpan window, long events, long? rows, BreakRules rules, double threshold)
    {
        (double usual, double limit, int days) = _windows >= LeastWindows ? Lowest(window, rules) : (0, -1, 0);
        _points =
        [
            .. _points.TakeLast(Shown - 1),
            new SignPoint(0, TimeText.ToInstant(window.Start), events, limit < 0 ? null : limit, null),
        ];
        bool low = events <= limit && usual > 0;

        // An hour that is always empty neither starts nor ends an outage.
        if (!low && !(events == 0 && _low > 0))
        {
            (_low, _missed, Open) = (0, 0, ++_calm >= (rules.Lingers ? rules.EndsAfter : 1) ? null : Open);
            Learn(window.Start, window.Milliseconds, events, rules.Calendar);
            return;
        }

        long slot = SlotOf(window.Start, window.Milliseconds, rules.Calendar);
        _weeks.Learn(slot, events, events);
        if (days < LeastDays || !low)
        {
            _slots.Learn(slot, events, events);
        }

        if (_low == 0 && Open is null)
        {
            (_began, _since, _usual) = (
                new Onset(window.HasRows ? window.FirstRow : null, TimeText.ToInstant(window.Start)),
                window.Index - 1,
                _recent.Order().ElementAt(_recent.Length / 2)
            );
        }

        (_low, _calm, _missed) = (_low + (low ? 1 : 0), 0, _missed + usual - events);
        // A stream that swings by the hour is not thereby in batches, so the bar never passes what a long gap misses.
        double bar = Math.Max(threshold, Math.Min(Tuning.BurstSurprise * _dispersion, MostMissedWindows * _usual));
        if (Open is not null || (_low >= (rules.Waits > 0 ? rules.Waits : LeastLowWindows) && _missed >= bar))
        {
            double expected = Math.Max(usual, _usual);
            string sentence =
                events == 0
                    ? $"no events came (usually about {Figures.Number(expected, 2)} in a window)"
                    : $"the events have nearly stopped ({Figures.Number(expected, 2)} -> {events} in a window)";
            Open = new Break(BreakKind.Volume, [], Sign, Direction.Falls, expected - events, sentence)
            {
                Since = _since,
                Began = _began,
                Opened = Open?.Opened ?? new Onset(rows, TimeText.ToInstant(window.End)),
                Evidence = rules.GivesEvidence
                    ? new Evidence(
                        "events in the window",
                        "value",
                        [.. _points.Select((point, i) => point with { Ago = _points.Count - 1 - i })]
                    )
                    : null,
            };
        }
    }

    /// <summary>The fewest events that windows like this one have had, and the most that would be a collapse.</summary>
    private (double Usual, double Limit, int Days) Lowest(PaneSpan window, BreakRules rules)
    {
        long length = Math.Max(window.Milliseconds, Calendar.Hour), slot = SlotOf(window.Start, length, rules.Calendar);
        (long day, int slack) = (
            Calendar.Day % length == 0 ? Calendar.Day / length : 0,
            length == Calendar.Hour ? 1 : 0
        );
        (double daily, _, int days) = _slots.Peers(slot, day, 8, slack);
        double weekly = _weeks.Peers(slot, 7 * day, 3, slack).Low;
        double strictness = rules.Strictness(Break.SubjectOf(Sign));
        return !double.IsNaN(weekly)
                ? (
                    weekly,
                    Math.Max(OfAnyDay * double.MinNumber(daily, weekly), OfTheSameDay * weekly) / strictness,
                    days
                )
            : !double.IsNaN(daily) ? (daily, OfTheSameDay * daily / strictness, days)
            : (_recent.Min(), OfTheSameDay * _recent.Min() / strictness, days);
    }

    private static long SlotOf(long start, long length, Calendar calendar) =>
        calendar.Local(start) / Math.Max(length, Calendar.Hour);
}
