using Driftd.Core.Numerics;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Calibration;

/// <summary>All the views of a stream or a segment, calibrated to share one level.</summary>
internal sealed class ViewSet
{
    private const int Blocks = 16;
    private const int LeastBlockRows = 8;

    public ViewSet(Pane pooled, IReadOnlyList<WindowMeans> windows, CalibrationRules rules)
    {
        View[] views = View.AllOf(pooled.Plan);
        Pane[] blocks = windows.Count < CalibrationRules.LeastWindows ? BlocksOf(pooled) : [];
        Views = Cores.Select(views.Length, number =>
            new ViewCalibration(views[number], number, pooled, windows, blocks, rules.SharedBy(views.Length))
        );
    }

    public IReadOnlyList<ViewCalibration> Views { get; }

    /// <summary>
    /// Whether the reference's windows differ no more than independent samples. Single views are noisier than the whole
    /// event's.
    /// </summary>
    public bool LooksIndependent =>
        Views[^1].Excess < ViewCalibration.NearlyIndependent
        && Views.All(view => view.Excess < 2 * ViewCalibration.NearlyIndependent);

    /// <summary>Consecutive blocks of a pane's sample; none if it is too small to cut.</summary>
    public static Pane[] BlocksOf(Pane pooled)
    {
        Sample sample = pooled.ToSample();
        int size = sample.Count / Blocks;
        return size < LeastBlockRows
            ? []
            : [.. Enumerable.Range(0, Blocks).Select(block => Pane.Of(pooled.Plan, sample, block * size, size))];
    }

    public ViewScore[] Score(WindowMeans window) =>
        [.. Views.Select((view, number) => view.Score(window.Means[number], window.Events, window.Index))];
}
