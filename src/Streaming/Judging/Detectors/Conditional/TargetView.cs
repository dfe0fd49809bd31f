using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.Conditional;

/// <summary>
/// Sees events as inputs x and a target y: a number on a linear scale, so that its mean is the field's own, or the
/// indicators of a category.
/// </summary>
internal sealed class TargetView
{
    private readonly FieldEncoding _encoding;
    private readonly double _limit;

    public TargetView(Sample reference, string? target)
    {
        Schema schema = reference.Schema;
        Target = target is null ? schema.Fields.Count - 1 : schema.Find(target, "target");
        if (schema.Fields.Count < 2)
        {
            throw new CannotRunException("needs a target and at least one other field");
        }

        (Field, _encoding) = (schema.Fields[Target], reference.Encoder.Fields[Target]);
        if (Field.Kind == FieldKind.Vector)
        {
            throw new CannotRunException($"needs a number or a category as its target, and '{Field.Name}' is a vector");
        }

        InputColumns = [.. Enumerable.Range(0, reference.Encoder.Dimensions).Except(_encoding.Columns())];
        if (!Field.IsCategorical)
        {
            // One absurd value must not decide a fit, so the target is capped far outside its usual range.
            double[] sizes = [.. reference.Values(Target).Where(value => !double.IsNaN(value))
                .Select(value => Math.Abs(Scaled(value))).Order()];
            _limit = Math.Clamp(sizes.Length == 0 ? 0 : 4 * sizes[sizes.Length * 98 / 100], 20, 1e6);
        }
    }

    /// <summary>The number of the target field.</summary>
    public int Target { get; }

    public Field Field { get; }

    public int[] InputColumns { get; }

    /// <summary>One unit of y in the field's own units, or in probability.</summary>
    public double Unit => Field.IsCategorical ? 1 : _encoding.Scales[0];

    /// <summary>The rows that have a target.</summary>
    public Sample Labelled(Sample sample, int least)
    {
        Sample labelled = sample.Where(row => !double.IsNaN(sample.Value(row, Target)));
        return labelled.Count < least ? throw new CannotRunException(
            $"needs at least {least} rows with a value of '{Field.Name}', and has {labelled.Count}")
            : labelled;
    }

    public Matrix X(Sample sample) => sample.Points.SelectColumns(InputColumns);

    public Matrix Y(Sample sample) => Field.IsCategorical
        ? sample.PointsOf(Target)
        : Matrix.Create(sample.Count, 1, (row, _) => Math.Clamp(Scaled(sample.Value(row, Target)), -_limit, _limit));

    /// <summary>The category that a column of y stands for, if there is just one and it may be shown.</summary>
    public string? CategoryOf(int column) =>
        !Field.Redacted && column < Field.Categories.Count && Field.Categories.Count < Encoder.CategoryColumns
            ? Field.Categories[column] : null;

    /// <summary>A number's y in the field's own units.</summary>
    public double Unscaled(double y) => _encoding.Centres[0] + (y * Unit);

    private double Scaled(double value) => (value - _encoding.Centres[0]) / _encoding.Scales[0];
}
