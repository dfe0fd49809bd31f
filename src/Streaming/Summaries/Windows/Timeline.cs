using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Summaries.Windows;

/// <summary>
/// The open panes of a stream with the watermark that closes them, whether events or workers' panes fill them.
/// </summary>
/// <param name="dropped">
/// Receives the number of events that turn out, after they were taken, to belong to no window.
/// </param>
internal sealed class Timeline(PanePlan plan, WindowSpec window, bool live, Action<Rejection, long> dropped)
{
    private const int MostPanesAhead = Limits.OpenPanes / 2;

    private long _backlogEnd = TimeText.None, _backlogRead;

    public TimeRules Rules { get; } = new(window, live);

    public OpenPanes Open { get; } = new(plan, window.Step.Amount);

    public Watermark Watermark { get; } = new(window.Idle);

    /// <summary>
    /// The partitions that must wait for the others, or the open panes would outgrow their limit. Replaced, never
    /// changed.
    /// </summary>
    public IReadOnlySet<int> Ahead { get; private set; } = new HashSet<int>();

    /// <summary>The time of the partition that holds the windows open.</summary>
    public long Slowest =>
        Watermark.Time is not TimeText.None and long time ? time
        : Open.Count > 0 ? Open.StartOf(Open.Oldest)
        : Watermark.Latest;

    public void CloseDue(long watermark, List<Pane> closed)
    {
        if (watermark != TimeText.None)
        {
            long end = Open.IndexOf(watermark - Rules.Lateness);
            if (Open.Next is null && Open.Count > 0)
            {
                // A first stamp from 1970 must not become the start of the stream, but a slow stream's first ones do.
                long pace = Open.Panes.Zip(Open.Panes.Skip(1), (one, next) => next.Span.Index - one.Span.Index)
                    .Order().ElementAtOrDefault(Open.Count < 4 ? -1 : (Open.Count - 2) / 2);
                long first = end - Math.Max(4 * Limits.OpenPanes, 100 * pace);
                Report(TimeRules.Late, Open.Oldest < first ? Open.DropOutside(first, long.MaxValue) : 0);
            }

            Open.CloseBefore(end, Watermark.IsBehind, closed);
        }

        // Strays from the future make room first, or they would close the present's panes before their time.
        if (Open.Count > Limits.OpenPanes && Watermark.Latest != TimeText.None)
        {
            long last = Open.IndexOf(Watermark.Latest) + Limits.OpenPanes;
            Report(TimeRules.Future, Open.DropOutside(long.MinValue, last));
        }

        while (Open.Count > Limits.OpenPanes)
        {
            Open.CloseBefore(Open.Oldest + 1, Watermark.IsBehind, closed);
        }
    }

    /// <summary>
    /// Brings <see cref="Ahead"/> up to date. A partition that waits goes on once half its lead is gone.
    /// </summary>
    public void Align()
    {
        if (Ahead.Count == 0 && Open.Count < MostPanesAhead)
        {
            return;
        }

        long slowest = Slowest;
        HashSet<int> ahead =
        [
            .. Watermark.Partitions.Where(partition =>
                Watermark[partition].Time
                > slowest + (Rules.Step * MostPanesAhead / (Ahead.Contains(partition) ? 2 : 1))
            ),
        ];
        Ahead = ahead.SetEquals(Ahead) ? Ahead : ahead;
        foreach (int partition in ahead)
        {
            Watermark[partition].Quiet = 0;
        }
    }

    /// <summary>A backlog lasts until its panes have closed, which an idle partition puts off.</summary>
    public bool IsCatchingUp(bool sourceIs)
    {
        // A clock that runs ahead in one partition must not keep pages back.
        _backlogRead = sourceIs ? Watermark.Now : _backlogRead;
        bool waits = _backlogEnd != TimeText.None && Watermark.Time < _backlogEnd - Rules.LongestStep
            && Watermark.Now - _backlogRead < 2 * window.Idle.TotalMilliseconds;
        _backlogEnd = sourceIs ? Watermark.Latest : waits ? _backlogEnd : TimeText.None;
        return sourceIs || _backlogEnd != TimeText.None;
    }

    /// <summary>Closes what is still open, because the stream has ended.</summary>
    public void Finish(List<Pane> closed)
    {
        if (Open.Count == 0)
        {
            return;
        }

        Watermark.Partitions.ToList().ForEach(partition => Watermark[partition].End(Rules.LongestStep));
        long last = Watermark.Latest == TimeText.None ? Open.Oldest : Open.IndexOf(Watermark.Latest);
        Report(TimeRules.Future, Open.DropOutside(long.MinValue, last));
        Open.CloseBefore(last + 1, _ => false, closed);
        if (closed.Count > 0)
        {
            closed[^1].Span = closed[^1].Span with { Gaps = PaneGaps.Partial };
        }
    }

    public void Write(BinaryWriter writer)
    {
        Open.Write(writer);
        Watermark.Write(writer);
    }

    public void Read(BinaryReader reader)
    {
        Open.Read(reader);
        Watermark.Read(reader);
    }

    private void Report(Rejection rejection, long events)
    {
        if (events > 0)
        {
            dropped(rejection, events);
        }
    }
}
