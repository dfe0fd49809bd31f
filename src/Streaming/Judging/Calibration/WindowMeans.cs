using Driftd.Core.Sketches;
using Driftd.Streaming.Summaries.Panes;

namespace Driftd.Streaming.Judging.Calibration;

/// <summary>The little that is kept of every reference window: enough to know how normal windows differ.</summary>
/// <param name="Means">The mean features of each <see cref="View"/>.</param>
/// <param name="Sameness">For each field, about the share of its values that are its commonest.</param>
internal sealed record WindowMeans(
    PaneSpan Span,
    long Events,
    float[][] Means,
    float[] Sameness,
    float[] Missing,
    float[] WrongType,
    WindowMeans[] Segments
)
{
    /// <summary>With fewer events than this, a window is not judged by statistics.</summary>
    public const int LeastEvents = 10;

    public long Index => Span.Index;

    public static WindowMeans Of(Pane window) => Of(window, window.Span, View.AllOf(window.Plan));

    public static WindowMeans Read(BinaryReader reader) => new(
        PaneSpan.Read(reader),
        reader.ReadInt64(),
        [.. reader.ReadList(() => reader.ReadArray<float>())],
        reader.ReadArray<float>(),
        reader.ReadArray<float>(),
        reader.ReadArray<float>(),
        [.. reader.ReadList(() => Read(reader))]);

    /// <summary>The mean features of the whole event, which is the last view.</summary>
    public float[] WholeEvent => Means[^1];

    public void Write(BinaryWriter writer)
    {
        Span.Write(writer);
        writer.Write(Events);
        writer.WriteList(Means, mean => writer.WriteArray<float>(mean));
        writer.WriteArray<float>(Sameness);
        writer.WriteArray<float>(Missing);
        writer.WriteArray<float>(WrongType);
        writer.WriteList(Segments, segment => segment.Write(writer));
    }

    private static WindowMeans Of(Pane window, PaneSpan span, View[] views)
    {
        float events = Math.Max(1, window.Count);
        return new WindowMeans(
            span,
            window.Count,
            window.Count < LeastEvents ? [] : [.. views.Select(view => view.Mean(window))],
            [
                .. window.Fields.Select(field =>
                    (float)(Commonest(field, window.Count) / Math.Max(1, window.Count - field.Missing))
                ),
            ],
            [.. window.Fields.Select(field => field.Missing / events)],
            [.. window.Fields.Select(field => field.WrongType / events)],
            [.. window.Segments.Select(segment => Of(segment, span, views))]);
    }

    private static double Commonest(FieldSummary field, long events) =>
        field.OnlyValue is not null ? events - field.Missing
        : field.Counts.Length > 0 ? field.Counts.Max()
        : field.Quantiles.Length > 0 ? field.Quantiles[0].InFullestTwo()
        : 0;
}
