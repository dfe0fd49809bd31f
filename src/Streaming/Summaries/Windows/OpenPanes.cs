using Driftd.Core.Sketches;
using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Summaries.Windows;

/// <summary>
/// The panes of event time that still take events. They close in order, with empty ones for the gaps.
/// </summary>
/// <param name="salt">Sets these panes' samples apart from those of others that they will be merged with.</param>
internal sealed class OpenPanes(PanePlan plan, long step, long salt = 0)
{
    // Monday, 5 January 1970, so that weeks start on Mondays and days at midnight UTC.
    private const long Origin = 4 * 86_400_000L;
    private const int MostEmptyInARow = 100;

    private SortedDictionary<long, Pane> _panes = [];

    // Where the panes had been closed up to, when they were last reopened.
    private long _closedOnce = long.MinValue;

    /// <summary>The first pane that has not been closed; null before any has.</summary>
    public long? Next { get; private set; }

    /// <summary>How many of its events each pane keeps, if any.</summary>
    public int KeptEvents { get; init; }

    public int Reopenings { get; private set; }

    public int Count => _panes.Count;

    /// <summary>Oldest first.</summary>
    public IReadOnlyCollection<Pane> Panes => _panes.Values;

    public long Oldest => _panes.Keys.First();

    public long IndexOf(long time) =>
        Math.DivRem(time - Origin, step) is var (whole, rest) && rest < 0 ? whole - 1 : whole;

    public long StartOf(long index) => Origin + (index * step);

    public bool Has(long index) => _panes.ContainsKey(index);

    public Pane At(long index) => _panes.TryGetValue(index, out Pane? pane) ? pane : _panes[index] = Empty(index);

    /// <summary>Takes events again from this pane on, since the clock that closed it was wrong.</summary>
    public void Reopen(long index)
    {
        if (index < Next)
        {
            (_closedOnce, Next) = (Next.Value, index);
            Reopenings++;
        }
    }

    /// <summary>Closes every pane before <paramref name="end"/>.</summary>
    /// <param name="isBehind">Says whether events from before a time may be missing.</param>
    public void CloseBefore(long end, Func<long, bool> isBehind, List<Pane> closed)
    {
        for (int empty = 0; (Next ?? (Count > 0 ? Oldest : end)) is var index && index < end;)
        {
            // A stream that returns to where it had been has no gap, only panes that have been judged.
            if (index < _closedOnce && end >= _closedOnce - 1 && !Has(index))
            {
                Next = Math.Min(Math.Min(end, _closedOnce), Count > 0 ? Oldest : end);
                continue;
            }

            empty = _panes.Remove(index, out Pane? pane) ? 0 : empty + 1;
            pane ??= Empty(index);
            pane.Span = pane.Span with
            {
                Gaps = (Next is null ? PaneGaps.Partial : 0) | (isBehind(StartOf(index + 1)) ? PaneGaps.Incomplete : 0),
            };
            closed.Add(pane);
            Next = empty < MostEmptyInARow ? index + 1 : Math.Min(end, Count > 0 ? Oldest : end);
        }
    }

    /// <summary>Forgets the panes outside a range, and returns how many events they held.</summary>
    public long DropOutside(long first, long last) =>
        _panes
            .Keys.Where(index => index < first || index > last)
            .ToList()
            .Sum(index => _panes.Remove(index, out Pane? pane) ? pane.Count : 0);

    public void Write(BinaryWriter writer)
    {
        writer.Write(Next ?? TimeText.None);
        writer.Write(_closedOnce);
        writer.WriteList(_panes.Values, pane => pane.Write(writer));
    }

    public void Read(BinaryReader reader)
    {
        Next = reader.ReadInt64() is not TimeText.None and long next ? next : null;
        _closedOnce = reader.Format > 2 ? reader.ReadInt64() : long.MinValue;
        _panes = new(reader.ReadList(() => Pane.Read(plan, reader)).ToDictionary(pane => pane.Span.Index));
    }

    private Pane Empty(long index) =>
        new(plan, index ^ salt)
        {
            Span = PaneSpan.Empty with { Index = index, Start = StartOf(index), End = StartOf(index + 1) },
            Events = KeptEvents > 0 ? new EventSample(KeptEvents, index ^ salt) : null,
        };
}
