using System.Collections.Concurrent;
using System.Text.Json;
using Driftd.Core.Features;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;
using Driftd.Core.Sketches;
using Driftd.Streaming.Events;
using Driftd.Streaming.Events.Privacy;

namespace Driftd.Streaming.Summaries.Plans;

/// <summary>
/// Everything that panes must share to be merged or compared. Made from the first events, then frozen.
/// </summary>
internal sealed class PanePlan
{
    /// <summary>The frequencies for each of <see cref="BandwidthFactors"/>.</summary>
    private const int FrequenciesEach = 48;
    private const int MostPlanningRows = 2000;

    // Wide rows make for a smaller sample.
    private const int DefaultSampleNumbers = 1 << 17;
    private const int MostSampleNumbers = 1 << 23;

    private static readonly double[] BandwidthFactors = [0.25, 0.5, 1, 2];

    private readonly Stored _stored;
    private readonly Matrix _frequencies;
    private readonly Sample _planningRows;
    private readonly PackedMatrix _axisWeights;
    private readonly float[] _axisOffsets;
    private readonly ConcurrentBag<RowBuffer> _spareRows = [];

    private PanePlan(Stored stored, Matrix frequencies, Sample planningRows, SummaryPlanner planner)
    {
        (_stored, _frequencies, _planningRows) = (stored, frequencies, planningRows);
        Features = new FourierFeatures(frequencies);
        _axisWeights = new PackedMatrix(
            Matrix.Create(Encoder.Dimensions, Axes.Count, (column, axis) => Axes[axis].Weights[column])
        );
        _axisOffsets = [.. Axes.Select(axis => -axis.Mean)];
        SummaryFactories =
        [
            .. stored.Summaries.Select((summary, i) => planner(summary, planningRows, SeededRandom.For(Seed, ~i))),
        ];
    }

    public Encoder Encoder => _planningRows.Encoder;

    public Schema Schema => Encoder.Schema;

    public long Seed => _stored.Seed;

    public int SampleSize => _stored.SampleSize;

    public FourierFeatures Features { get; }

    public IReadOnlyList<RelationAxis> Axes => _stored.Axes;

    public SegmentMap Segments => _stored.Segments;

    public IReadOnlyList<SummaryFactory> SummaryFactories { get; }

    public static PanePlan Make(Sample first, PaneOptions options)
    {
        var random = new SeededRandom(options.Seed);
        Sample some = first.Shuffled(MostPlanningRows, random);
        double median = DistanceQuantiles.Euclidean(some.Points, random).Median;
        Matrix frequencies = Matrix.Create(
            first.Encoder.Dimensions,
            FrequenciesEach * BandwidthFactors.Length,
            (_, j) => random.NextGaussian() / (median * BandwidthFactors[j / FrequenciesEach])
        );
        SummarySpec[] summaries = [.. options.Summaries];
        var stored = new Stored(
            [.. first.Schema.All],
            [.. first.Schema.Ignore],
            [.. first.Encoder.Fields],
            options.Seed,
            Math.Min(
                options.SampleSize ?? PaneOptions.DefaultSampleSize,
                Math.Max(
                    100,
                    (options.SampleSize is null ? DefaultSampleNumbers : MostSampleNumbers) / first.Schema.Width
                )
            ),
            RelationAxis.Find(first.Encoder, first.Points),
            SegmentMap.Plan(first, options.By, options.MostSegments),
            summaries,
            first.Schema.Layout,
            first.Schema.Redaction);
        return new PanePlan(stored, frequencies, summaries.Length > 0 ? some : some.Select([]), options.Planner);
    }

    /// <param name="rules">Those of the monitor that will use it; null if it is only looked at.</param>
    public static PanePlan Read(BinaryReader reader, SummaryPlanner planner, SchemaRules? rules = null)
    {
        Stored stored = JsonSerializer.Deserialize<Stored>(reader.ReadArray<byte>())
            ?? throw new InvalidDataException("the stored plan is empty");
        EventLayout layout = stored.Layout ?? EventLayout.Before(stored.Fields);
        (Field[] fields, Redaction? redaction) = rules is null
            ? (stored.Fields, stored.Redaction)
            : StoredRedaction.Reconcile(stored.Fields, stored.Redaction, rules, stored.Seed);
        var schema = new Schema(fields)
        {
            Ignore = stored.Ignore,
            Layout = layout,
            Redaction = redaction ?? Redaction.None,
        };
        stored = stored with
        {
            Fields = fields,
            Layout = layout,
            Redaction = redaction,
            Segments = stored.Segments.Under(schema),
        };
        var encoder = new Encoder(schema, stored.Encodings);
        float[] frequencies = reader.ReadArray<float>();
        long[] positions = reader.ReadArray<long>();
        var rows = new Sample(encoder, reader.ReadArray<double>(positions.Length * encoder.Schema.Width), positions);
        return new PanePlan(
            stored,
            new Matrix(encoder.Dimensions, frequencies.Length / encoder.Dimensions, frequencies),
            rows,
            planner
        );
    }

    public bool CarriesSummaryFor(string detector) =>
        Array.Exists(_stored.Summaries, summary => summary.Detector == detector);

    /// <summary>Writes each point's place on each axis.</summary>
    public void Project(ReadOnlySpan<float> points, Span<float> projected)
    {
        for (int at = 0; at < projected.Length; at += _axisOffsets.Length)
        {
            _axisOffsets.CopyTo(projected[at..]);
        }

        MatrixProduct.MultiplyAdd(points, projected.Length / _axisOffsets.Length, _axisWeights, projected);
    }

    public RowBuffer RentRows() => _spareRows.TryTake(out RowBuffer? rows) ? rows : new RowBuffer(Encoder);

    public void ReturnRows(RowBuffer rows) => _spareRows.Add(rows);

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray<byte>(JsonSerializer.SerializeToUtf8Bytes(_stored));
        writer.WriteArray<float>(_frequencies.Values);
        writer.WriteArray<long>([.. _planningRows.Positions]);
        writer.WriteArray<double>(_planningRows.Rows);
    }

    private sealed record Stored(
        Field[] Fields,
        string[] Ignore,
        FieldEncoding[] Encodings,
        long Seed,
        int SampleSize,
        RelationAxis[] Axes,
        SegmentMap Segments,
        SummarySpec[] Summaries,
        EventLayout? Layout,
        Redaction? Redaction
    );
}
