using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Explanations;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>Finds the stretches in which every event is refused for its time, and so nothing is judged.</summary>
[Stored]
internal sealed class SkipWatch
{
    public const string Sign = "skipped";

    // A producer's retry may be late as a whole, and is over by then.
    private const int InARow = 200, EnoughTaken = 100;

    private long _first, _skipped, _taken;

    public Break? Open { get; private set; }

    /// <summary>Returns whether that opens a break.</summary>
    /// <param name="clock">The field with the events' time, if they have one.</param>
    public bool Skip(long row, int events, Rejection why, string? clock)
    {
        (_first, _skipped, _taken) = (_skipped == 0 ? row : _first, _skipped + events, 0);
        if (Open is not null || _skipped < InARow)
        {
            return false;
        }

        string where = clock is null ? "" : $" in {clock}";
        string summary = FormattableString.Invariant(
            $"no event is judged: {InARow} in a row since row {_first:N0} were skipped for their time{where} ({why.Detail})");
        Open = new Break(BreakKind.Break, [], Sign, Direction.Rises, 1, summary)
        {
            Began = new Onset(_first, null),
            Opened = new Onset(row + events - 1 - (_skipped - InARow), null),
        };
        return true;
    }

    /// <summary>Counts events that were judged; returns whether that ends a break.</summary>
    public bool Take(int events)
    {
        _taken += events;
        bool ends = Open is not null && _taken >= EnoughTaken;
        Open = ends ? null : Open;
        return ends;
    }

    /// <summary>An event was taken, so the row of skipped ones is over.</summary>
    public void Interrupt() => _skipped = 0;
}
