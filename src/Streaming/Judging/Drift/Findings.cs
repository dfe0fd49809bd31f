using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Calibration;
using Driftd.Streaming.Judging.Explanations;
using Driftd.Streaming.Summaries.Panes;

namespace Driftd.Streaming.Judging.Drift;

/// <summary>
/// Changes that need no statistics, each measured against the worst that the reference's own windows showed.
/// </summary>
internal sealed class Findings
{
    // Below this share, a stray field or type is noise.
    private const double NotableShare = 0.05;
    private const int EnoughToFreeze = 30;

    private readonly Pane _pooled;
    private readonly float[] _sameness, _missing, _wrongType;
    private readonly long _leastVolume;

    /// <param name="byTime">Whether the size of a window is its volume.</param>
    public Findings(Pane pooled, IReadOnlyList<WindowMeans> windows, bool byTime)
    {
        _pooled = pooled;
        WindowMeans[] all =
        [
            WindowMeans.Of(pooled),
            .. windows.Where(window => window.Events >= WindowMeans.LeastEvents),
        ];
        float[] Worst(Func<WindowMeans, float[]> measure) =>
            [.. pooled.Fields.Select((_, field) => all.Max(window => measure(window)[field]))];
        (_sameness, _missing, _wrongType) = (
            Worst(window => window.Sameness),
            Worst(window => window.Missing),
            Worst(window => window.WrongType)
        );
        _leastVolume =
            byTime && windows.Count >= 3
                ? windows.Select(window => window.Events).Order().ElementAt(windows.Count / 50)
                : 0;
    }

    public IEnumerable<Finding> In(Pane window)
    {
        if (
            _leastVolume >= 2 * WindowMeans.LeastEvents
            && window.Count < _leastVolume / 4
            && window.Span.Gaps == PaneGaps.None
        )
        {
            yield return new Finding(
                FindingKind.VolumeCollapsed,
                null,
                $"volume collapsed: {window.Count} events, where the reference had at least {_leastVolume} a window"
            );
        }

        if (window.Count < WindowMeans.LeastEvents)
        {
            yield break;
        }

        foreach (
            (long key, string name, long count) in window
                .NewFields.Items()
                .Where(field => field.Count >= Math.Max(3, NotableShare * window.Count))
        )
        {
            if (
                _pooled.NewFields.Items().FirstOrDefault(known => known.Key == key).Count
                < NotableShare / 5 * _pooled.Count
            )
            {
                yield return new Finding(
                    FindingKind.FieldAppeared,
                    name,
                    $"new field, in {Figures.Percent((double)count / window.Count)} of events"
                );
            }
        }

        for (int field = 0; field < window.Fields.Length; field++)
        {
            if (InField(window, field) is { } finding)
            {
                yield return finding;
            }
        }
    }

    private Finding? InField(Pane window, int number)
    {
        (Field field, FieldSummary summary) = (window.Plan.Schema.Fields[number], window.Fields[number]);
        double wrongType = (double)summary.WrongType / window.Count;
        if (summary.WrongType >= 3 && wrongType > NotableShare + (2 * _wrongType[number]))
        {
            string kind =
                field.Kind == FieldKind.Vector ? $"an array of {field.Length} numbers"
                : field.Kind is FieldKind.Category or FieldKind.Text ? "text"
                : $"a {field.Kind.ToString().ToLowerInvariant()}";
            return new Finding(
                FindingKind.TypeChanged,
                field.Name,
                $"type changed: no longer {kind} in {Figures.Percent(wrongType)} of events"
            );
        }

        if (
            summary.Missing == window.Count
            && _missing[number] < 0.9
            && Math.Pow(_missing[number], window.Count) < 1e-6
        )
        {
            return new Finding(
                FindingKind.FieldVanished,
                field.Name,
                $"vanished: missing {Figures.Percent((double)_pooled.Fields[number].Missing / _pooled.Count)} -> 100%"
            );
        }

        long present = window.Count - summary.Missing;
        return
            summary.OnlyValue is { } value
            && present >= EnoughToFreeze
            && _sameness[number] < 0.9
            && Math.Pow(_sameness[number], present) < 1e-6
            && !window.Plan.Segments.Fields.Contains(number)
            ? new Finding(
                FindingKind.FieldFroze,
                field.Name,
                field.Redacted || field.Kind is FieldKind.Vector or FieldKind.Text
                    ? "stuck at one value"
                    : $"stuck at {ValueText.Of(window, number, value)}"
            )
            : null;
    }
}
