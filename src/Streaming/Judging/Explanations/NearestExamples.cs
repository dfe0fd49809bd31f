using System.Numerics.Tensors;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Explanations;

/// <summary>
/// An embedding's numbers tell a reader nothing, so an event is explained by the reference event nearest to it.
/// </summary>
internal sealed class NearestExamples
{
    private const int Probes = 25;

    private readonly Sample _reference;
    private readonly int _field;
    private readonly int[] _present;
    private readonly double _usualGap;

    private NearestExamples(Sample reference, int field, int[] present)
    {
        (_reference, _field, _present) = (reference, field, present);
        double[] gaps =
        [
            .. present
                .Where((_, i) => i % (1 + (present.Length / Probes)) == 0)
                .Select(row => Nearest(reference, row).Gap)
                .Order(),
        ];
        _usualGap = gaps[gaps.Length / 2];
    }

    private Field Field => _reference.Schema.Fields[_field];

    /// <summary>
    /// For the first embedding among <paramref name="fields"/> that may be shown; null if there is none.
    /// </summary>
    public static NearestExamples? Among(Sample reference, IEnumerable<int> fields) =>
        fields
            .Where(field =>
                reference.Schema.Fields[field] is { Kind: FieldKind.Vector, Redacted: false } vector
                && !Encoder.IsScalar(vector)
            )
            .Select(field =>
                (
                    Field: field,
                    Present: Enumerable
                        .Range(0, reference.Count)
                        .Where(row => !double.IsNaN(reference.Value(row, field)))
                        .ToArray()
                )
            )
            .Where(found => found.Present.Length > 1)
            .Select(found => new NearestExamples(reference, found.Field, found.Present))
            .FirstOrDefault();

    /// <summary>The exhibit, and after it the nearest sampled event of the reference.</summary>
    public IEnumerable<Exhibit> Beside(Exhibit exhibit)
    {
        yield return exhibit;
        if (!double.IsNaN(exhibit.Source.Value(exhibit.Row, _field)))
        {
            (int row, double gap) = Nearest(exhibit.Source, exhibit.Row);
            string caption =
                $"the reference event nearest to row {exhibit.Source.Positions[exhibit.Row]} in {Field.Name}: {(Field.Cosine ? "cosine" : "distance")} {Text(gap)}";
            yield return new Exhibit($"{caption}, where {Text(_usualGap)} is usual", _reference, row);
        }
    }

    private string Text(double gap) => Field.Cosine ? $"{1 - gap:0.00}" : Figures.Number(gap, 3);

    private (int Row, double Gap) Nearest(Sample sample, int row) =>
        _present
            .Where(other => sample != _reference || other != row)
            .Select(other => (Row: other, Gap: Gap(Vector(sample, row), Vector(_reference, other))))
            .MinBy(other => other.Gap);

    private double Gap(ReadOnlySpan<double> a, ReadOnlySpan<double> b) =>
        !Field.Cosine ? TensorPrimitives.Distance(a, b)
        : TensorPrimitives.CosineSimilarity(a, b) is var cosine && double.IsFinite(cosine) ? 1 - cosine
        : 1;

    private ReadOnlySpan<double> Vector(Sample sample, int row) =>
        sample.Row(row).Slice(sample.Schema.Slot(_field), Field.Length);
}
