using System.IO.Compression;
using System.Text.Json;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Judging.Charts;

/// <summary>What the page draws for one window.</summary>
internal sealed record WindowCharts(IReadOnlyList<FieldChart> Fields, Projection? Projection)
{
    public static WindowCharts? Unpack(byte[]? packed)
    {
        if (packed is null)
        {
            return null;
        }

        using var json = new DeflateStream(new MemoryStream(packed), CompressionMode.Decompress);
        return JsonSerializer.Deserialize<WindowCharts>(json, PublicJson.Options);
    }

    /// <summary>Every verdict keeps its charts and few are ever looked at, so they are kept compressed.</summary>
    public byte[] Pack()
    {
        using var packed = new MemoryStream();
        using (var json = new DeflateStream(packed, CompressionLevel.Optimal))
        {
            JsonSerializer.Serialize(json, this, PublicJson.Options);
        }

        return packed.ToArray();
    }
}

/// <summary>
/// One field's distribution, as shares of the events that have it: in bins along an axis, or one for each label.
/// </summary>
/// <param name="Missing">The share of events without the field, in the reference and in the window.</param>
internal sealed record FieldChart(
    string Name,
    BinAxis? Axis,
    IReadOnlyList<string>? Labels,
    double[] Reference,
    double[] Window,
    double[] Missing
);

/// <summary>
/// The bins are equally wide in z, which runs from <paramref name="From"/> to <paramref name="To"/>; a value is centre
/// + 2 scale sinh(z / 2).
/// </summary>
internal sealed record BinAxis(double Centre, double Scale, double From, double To);

/// <summary>Sampled events as pairs of coordinates from 0 to 100.</summary>
/// <param name="Across">The field that weighs most in the first coordinate.</param>
/// <param name="Up">The same for the second.</param>
internal sealed record Projection(string Across, string Up, int[][] Reference, int[][] Window);
