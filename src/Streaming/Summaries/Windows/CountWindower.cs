using Driftd.Streaming.Ingest.Sources;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Summaries.Windows;

/// <summary>Panes of a fixed number of events.</summary>
/// <param name="cut">A number of events after which a pane must end; the first pane is shortened to suit.</param>
/// <param name="kept">How many of its events the first pane keeps, if any.</param>
internal sealed class CountWindower(PanePlan plan, long step, long cut, int kept = 0) : IWindower
{
    private Pane _open = Open(plan, -((cut + step - 1) / step), kept);
    private long _room = cut % step == 0 ? step : cut % step;

    public void Add(EventBatch batch, long now, List<Pane> closed)
    {
        for (int start = 0; start < batch.Rows.Count;)
        {
            int count = (int)Math.Min(_room, batch.Rows.Count - start);
            _open.Add(batch.Rows, start, count);
            start += count;
            if ((_room -= count) == 0)
            {
                Close(closed);
            }
        }
    }

    public void Finish(List<Pane> closed)
    {
        if (_open.Count > 0)
        {
            Close(closed);
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(_room);
        _open.Write(writer);
    }

    public void Read(BinaryReader reader) => (_room, _open) = (reader.ReadInt64(), Pane.Read(plan, reader));

    private static Pane Open(PanePlan plan, long index, int kept = 0) =>
        new(plan, index) { Span = PaneSpan.Empty with { Index = index }, Events = kept > 0 ? new(kept) : null };

    private void Close(List<Pane> closed)
    {
        _open.Span = _open.Span with { Gaps = _open.Count < step ? PaneGaps.Partial : PaneGaps.None };
        closed.Add(_open);
        (_open, _room) = (Open(plan, _open.Span.Index + 1), step);
    }
}
