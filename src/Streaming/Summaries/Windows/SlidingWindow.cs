using Driftd.Core.Sketches;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Summaries.Windows;

/// <summary>The latest panes, which together make a window.</summary>
internal sealed class SlidingWindow(PanePlan plan, int panesPerWindow)
{
    private List<Pane> _panes = [];

    public bool IsFull => panesPerWindow == 1 || _panes.Count == panesPerWindow;

    /// <summary>Whether a window is one of those that tile the stream without overlap.</summary>
    public bool Tiles(Pane window) => (window.Span.Index + 1) % panesPerWindow == 0;

    /// <summary>Takes the next pane, and returns the window that ends with it.</summary>
    public Pane Add(Pane pane)
    {
        if (panesPerWindow == 1)
        {
            return pane;
        }

        _panes.Add(pane);
        _panes.RemoveAll(old =>
            old.Span.Index <= pane.Span.Index - panesPerWindow || (old != pane && old.Span.Index >= pane.Span.Index));
        Pane window = Pane.Merged(plan, _panes);
        window.Span = IsFull ? window.Span : window.Span with { Gaps = window.Span.Gaps | PaneGaps.Partial };
        return window;
    }

    /// <summary>The panes since the last window that tiles.</summary>
    public IEnumerable<Pane> Untiled() => _panes.AsEnumerable().Reverse().TakeWhile(pane => !Tiles(pane));

    public void Clear() => _panes.Clear();

    // The oldest pane of a full window is in no later one.
    public void Write(BinaryWriter writer) =>
        writer.WriteList<Pane>([.. _panes.Skip(IsFull ? 1 : 0)], pane => pane.Write(writer));

    public void Read(BinaryReader reader) => _panes = reader.ReadList(() => Pane.Read(plan, reader));
}
