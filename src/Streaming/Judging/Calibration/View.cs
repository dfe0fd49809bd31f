using System.Numerics.Tensors;
using Driftd.Core.Calibration;
using Driftd.Core.Numerics;
using Driftd.Core.Sketches;
using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;
using MathNet.Numerics.Distributions;

namespace Driftd.Streaming.Judging.Calibration;

internal enum ViewKind
{
    Field,
    Axis,
    WholeEvent,
}

/// <summary>
/// One way to look at a pane: the mean kernel features of a field, of a relation between fields, or of the whole event.
/// The distance between the means of two panes is an MMD.
/// </summary>
/// <param name="Index">The number of the field or axis.</param>
/// <param name="Component">
/// Which number of a short vector. For a category, 1 is the share of values never seen, which all its shares together
/// would drown. For an embedding, 1 is its whitened mean.
/// </param>
internal sealed record View(ViewKind Kind, int Index = 0, int Component = 0)
{
    private const int FrequenciesEach = 8;
    private const int ScalarLength = 4 * FrequenciesEach;
    private const int MostCategoryCells = 63;
    private const int NoiseRows = 256;

    // Gaussian kernels of bandwidths 0.5 and 2, by quadrature rather than random draws.
    private static readonly double[] Frequencies =
    [
        .. new[] { 0.5, 2 }.SelectMany(bandwidth =>
            Enumerable
                .Range(0, FrequenciesEach)
                .Select(i => Normal.InvCDF(0, 1, 0.5 + ((i + 0.5) / (2 * FrequenciesEach))) / bandwidth)
        ),
    ];

    private static readonly Matrix CellFeatures = Matrix.Create(QuantileSketch.Cells, ScalarLength, (cell, j) =>
        Math.Cos((Frequencies[j / 2] * QuantileSketch.ValueOf(cell)) - (j % 2 * Math.PI / 2))
        / Math.Sqrt(Frequencies.Length)
    );

    // An encoded embedding lies about 4 from its centre; this puts it on the scale of the other views.
    private static readonly float EmbeddingScale = 1 / MathF.Sqrt(2 * Encoder.EmbeddingLength);

    public static View[] AllOf(PanePlan plan) =>
        [
            .. plan.Schema.Fields.SelectMany(
                (field, f) =>
                    Enumerable
                        .Range(0, Components(field, plan.Encoder.Fields[f]))
                        .Select(component => new View(ViewKind.Field, f, component))
            ),
            .. plan.Axes.Select((_, axis) => new View(ViewKind.Axis, axis)),
            new View(ViewKind.WholeEvent),
        ];

    /// <summary>The mean features. For a field, the last is the share of missing values.</summary>
    public float[] Mean(Pane pane)
    {
        double scale = 1.0 / Math.Max(1, pane.Count);
        if (Kind == ViewKind.WholeEvent)
        {
            return Array.ConvertAll(pane.FeatureSums, sum => (float)(sum * scale));
        }

        float missing = (float)(Missing(pane) * scale);
        if (Sketch(pane) is { } sketch)
        {
            var mean = new float[ScalarLength + 1];
            sketch.AddRows(CellFeatures, scale, mean.AsSpan(..^1));

            mean[^1] = missing;
            return mean;
        }

        return !pane.Plan.Schema.Fields[Index].IsCategorical
                ? [.. Embedded(pane, [.. pane.Fields[Index].Sums.Select(sum => (float)(sum * scale))]), missing]
            : Component == 1 ? [(float)(CategoryCells(pane)[^1] * scale)]
            : [.. CategoryCells(pane).Select(count => (float)(count * scale)), missing];
    }

    /// <summary>How the mean varies between independent samples of events like the pane's.</summary>
    public SamplingNoise Noise(Pane pane)
    {
        if (Sketch(pane) is { } sketch)
        {
            (int Cell, double Count)[] cells = [.. sketch.Occupied()];
            Matrix features = Matrix.Create(cells.Length + 1, ScalarLength + 1, (i, j) =>
                i == cells.Length || j == ScalarLength
                    ? (i - cells.Length == j - ScalarLength ? 1 : 0)
                    : CellFeatures[cells[i].Cell, j]
            );
            return SamplingNoise.Of(features, [.. cells.Select(cell => cell.Count), Missing(pane)]);
        }

        if (Kind == ViewKind.Field && pane.Plan.Schema.Fields[Index].IsCategorical)
        {
            double[] counts = [.. CategoryCells(pane), Missing(pane)];
            if (Component == 1)
            {
                // A value seen only once might as well have been new.
                return SamplingNoise.Of(
                    new Matrix(2, 1, [1, 0]),
                    [1 + counts[^2] + pane.Fields[Index].Counts.Count(count => count == 1), pane.Count]
                );
            }

            return SamplingNoise.Of(Matrix.Create(counts.Length, counts.Length, (i, j) => i == j ? 1 : 0), counts);
        }

        Sample rows = pane.ToSample().Shuffled(NoiseRows, new SeededRandom(pane.Plan.Seed));
        if (Kind == ViewKind.WholeEvent)
        {
            return SamplingNoise.Of(pane.Plan.Features.Transform(rows.Points));
        }

        FieldEncoding encoding = pane.Plan.Encoder.Fields[Index];
        float[][] vectors =
        [
            .. Enumerable
                .Range(0, rows.Count)
                .Select(i => Embedded(pane, rows.Points.Row(i).Slice(encoding.Start, encoding.Count).ToArray())),
        ];
        return SamplingNoise.Of(Matrix.Create(rows.Count, encoding.Count + 1, (i, j) => j < encoding.Count
                    ? vectors[i][j]
                : double.IsNaN(rows.Value(i, Index)) ? 1
                : 0));
    }

    private static int Components(Field field, FieldEncoding encoding) =>
        Encoder.IsScalar(field) ? field.Length
        : field is { Kind: FieldKind.Category, OpenEnded: false } || encoding.Whitening is not null ? 2
        : 1;

    /// <summary>Turns an encoded vector, or a mean of them, into this view's features, in place.</summary>
    private float[] Embedded(Pane pane, float[] vector)
    {
        if (Component == 1)
        {
            pane.Plan.Encoder.Fields[Index].Whitening!.Apply(vector);
        }

        TensorPrimitives.Multiply(vector, EmbeddingScale, vector);
        return vector;
    }

    private long Missing(Pane pane) => Kind == ViewKind.Field ? pane.Fields[Index].Missing : 0;

    private QuantileSketch? Sketch(Pane pane) => Kind switch
    {
        ViewKind.Axis => pane.Axes[Index],
        ViewKind.Field => pane.Fields[Index].Quantiles.ElementAtOrDefault(Component),
        _ => null,
    };

    /// <summary>
    /// A cell for each known value and one for "never seen"; but where new values are normal, they mix with the rest.
    /// </summary>
    private double[] CategoryCells(Pane pane)
    {
        Field field = pane.Plan.Schema.Fields[Index];
        long[] counts = pane.Fields[Index].Counts;
        int known = field.Categories.Count,
            size = field.OpenEnded ? FieldSummary.UnknownBuckets : Math.Min(known, MostCategoryCells);
        var cells = new double[size + 1];
        for (int code = 0; code < counts.Length; code++)
        {
            cells[code < known || field.OpenEnded ? code % size : size] += counts[code];
        }

        return cells;
    }
}
