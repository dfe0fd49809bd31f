using Driftd.Core.Sketches;
using Driftd.Streaming.Judging.Calibration;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.References;

/// <summary>
/// Normal data: all of it merged, a profile of its windows, and a few of them whole. Its size is bounded.
/// </summary>
/// <param name="mostKept">The most windows to keep whole.</param>
internal sealed class Reference(PanePlan plan, int mostKept = Reference.MostKept)
{
    public const int MostKept = 24;

    private const int MostProfiles = 1024;
    private const int SampleFactor = 8;

    private List<WindowMeans> _profiles = [];
    private List<Pane> _kept = [];
    private long _stride = 1;

    public Pane Pooled { get; private set; } = new(plan, 0, SampleFactor * plan.SampleSize);

    /// <summary>The whole windows that went in.</summary>
    public long Windows { get; private set; }

    /// <summary>The whole windows in order; evenly thinned where there are very many.</summary>
    public IReadOnlyList<WindowMeans> Profiles => _profiles;

    /// <summary>Windows spread over the reference, in order, for backtesting detectors.</summary>
    public IReadOnlyList<Pane> Kept => _kept;

    public static Reference Merged(PanePlan plan, IReadOnlyList<Reference> parts)
    {
        if (parts.Count == 1)
        {
            return parts[0];
        }

        var merged = new Reference(plan);
        foreach (Reference part in parts)
        {
            merged.Pooled.Merge(part.Pooled);
            merged.Windows += part.Windows;
            merged._profiles.AddRange(part._profiles);
            merged._kept.AddRange(part._kept);
            merged.Thin();
        }

        return merged;
    }

    public static Reference Read(PanePlan plan, BinaryReader reader) => new(plan, reader.ReadInt32())
    {
        Windows = reader.ReadInt64(),
        _stride = Math.Max(1, reader.ReadInt64()),
        Pooled = Pane.Read(plan, reader),
        _profiles = reader.ReadList(() => WindowMeans.Read(reader)),
        _kept = reader.ReadList(() => Pane.Read(plan, reader)),
    };

    public void Add(Pane window)
    {
        Pooled.Merge(window);
        if (window.Span.Gaps != PaneGaps.None)
        {
            return;
        }

        if (Windows++ % _stride == 0)
        {
            _profiles.Add(WindowMeans.Of(window));
        }

        if (window.Count >= WindowMeans.LeastEvents)
        {
            _kept.Add(window);
        }

        Thin();
    }

    public void DropKept() => _kept = [];

    public void Write(BinaryWriter writer)
    {
        writer.Write(mostKept);
        writer.Write(Windows);
        writer.Write(_stride);
        Pooled.Write(writer);
        writer.WriteList(_profiles, profile => profile.Write(writer));
        writer.WriteList(_kept, window => window.Write(writer));
    }

    private void Thin()
    {
        while (_profiles.Count > MostProfiles)
        {
            _profiles = [.. _profiles.Where((_, i) => i % 2 == 0)];
            _stride *= 2;
        }

        // Dropping the window with the closest neighbours keeps the rest evenly spread.
        while (_kept.Count > Math.Max(2, mostKept))
        {
            _kept.RemoveAt(
                Enumerable.Range(1, _kept.Count - 2).MinBy(i => _kept[i + 1].Span.Index - _kept[i - 1].Span.Index)
            );
        }
    }
}
