using Driftd.Core.Conditional;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using MathNet.Numerics.Distributions;

namespace Driftd.Streaming.Judging.Detectors.Conditional;

/// <summary>
/// Puts a comparison into words: whether the relation changed, and where; and whether the inputs moved.
/// </summary>
internal sealed class RelationStory
{
    private const double InputLevel = 0.01, LittleOverlap = 0.5, NoOverlap = 0.02;
    private const int NamedInputs = 3;

    // In standard errors: what the mean or the spread must reach to be named as the thing that changed.
    private const double Clear = 4;

    private readonly TargetView _view;
    private readonly ScoredRows _reference, _window;
    private readonly double[] _contrasts;

    /// <param name="wholeDistribution">Whether more than the mean was compared.</param>
    public RelationStory(TargetView view, ScoredRows reference, ScoredRows window, MatchedComparison comparison,
        bool changed, bool wholeDistribution)
    {
        (_view, _reference, _window, _contrasts) = (view, reference, window, comparison.Contrasts);
        int[] moved = MovedInputs();
        (string? change, ChangeRegion? region) = changed ? Change(wholeDistribution) : (null, null);
        string names = FieldNames.Of(window.Sample.Schema, moved, NamedInputs);
        Notes =
        [
            changed ? $"the relation changed: {change}"
            : comparison.Overlap < NoOverlap
                ? $"how {view.Field.Name} follows the inputs cannot be judged, since hardly any of them are like the reference's"
            : $"no change shows in how {view.Field.Name} follows the inputs",
            moved.Length > 0 ? $"the inputs moved: {names}" : "no input has moved in its mean or its spread",
        ];
        if (comparison.Overlap is >= NoOverlap and < LittleOverlap)
        {
            Notes.Add(
                $"the relation was compared only where the inputs overlap the reference's, which leaves {Figures.Percent(comparison.Overlap)} of the evidence"
            );
        }

        Fields = region is null ? [] : [view.Target, .. region.Bounds.Select(bound => bound.Field)];
    }

    public List<string> Notes { get; }

    public IReadOnlyList<int> Fields { get; }

    private int Held => _reference.Sample.Count;

    private static (double Mean, double Variance) MeanAndItsVariance(Matrix x, Func<int, double> value)
    {
        double mean = Enumerable.Range(0, x.Rows).Average(value);
        return (mean, Enumerable.Range(0, x.Rows).Average(i => (value(i) - mean) * (value(i) - mean)) / x.Rows);
    }

    private (string Words, ChangeRegion Region) Change(bool wholeDistribution)
    {
        Matrix residuals = Matrix.Stack(_reference.Residuals, _window.Residuals);
        double[] Column(int c) => [.. Enumerable.Range(0, residuals.Rows).Select(row => (double)residuals[row, c])];
        (int column, ChangeRegion mean) = Enumerable.Range(0, residuals.Columns).Select(c => (c, Locate(Column(c))))
            .MaxBy(found => found.Item2.Strength);
        string name = _view.Field.Name;
        if (!wholeDistribution || mean.Strength >= Clear)
        {
            double shift = Shift(mean, Column(column)) * _view.Unit;
            string direction = shift > 0 ? "higher" : "lower";
            return (
                Where(
                    mean,
                    !_view.Field.IsCategorical
                        ? _view.Field.Redacted
                            ? $"{name} is {direction}"
                            : $"{name} is {direction} by about {Figures.Number(Math.Abs(shift), 2)}"
                        : _view.CategoryOf(column) is { } category
                            ? $"the share of {name} = '{category}' is {direction} by about {Figures.Number(100 * Math.Min(1, Math.Abs(shift)), 2)} points"
                            : $"{name} takes its values in other shares"
                ),
                mean
            );
        }

        double usual = _reference.Residuals.Values.Average(Math.Abs);
        double[] sizes = [.. Column(0).Select(residual => Math.Abs(residual) - usual)];
        ChangeRegion spread = Locate(sizes);
        return spread.Strength >= Clear
            ? (Where(spread, $"{name} varies {(Shift(spread, sizes) > 0 ? "more" : "less")}"), spread)
            : ($"at like inputs, {name} is distributed differently", spread with { Bounds = [] });
    }

    private static string Where(ChangeRegion region, string what) =>
        $"at like inputs, {what}" + (region.Bounds.Count == 0 ? ""
            : $" where {string.Join(" and ", region.Bounds.Select(bound => bound.Words))}");

    private ChangeRegion Locate(double[] outcomes) => ChangeRegion.Find(
        _window.Sample.Schema, _view.Target, (row, field) => row < Held ? _reference.Sample.Value(row, field)
            : _window.Sample.Value(row - Held, field), _contrasts, outcomes);

    private double Shift(ChangeRegion region, double[] outcomes) =>
        region.Rows.Sum(row => _contrasts[row] * outcomes[row]) / Math.Max(
            1e-9, region.Rows.Where(row => row >= Held).Sum(row => _contrasts[row]));

    /// <summary>
    /// The fields with a column whose mean or mean size differs, by Bonferroni's correction, strongest first.
    /// </summary>
    private int[] MovedInputs()
    {
        Matrix before = _reference.X, now = _window.X;
        double Errors(int column, Func<double, double> map)
        {
            (double Mean, double Variance) a = MeanAndItsVariance(before, i => map(before[i, column])),
                b = MeanAndItsVariance(now, i => map(now[i, column]));

            // A rare category may be absent from a small sample by chance, which makes that sample's own variance zero.
            double pooled = ((a.Variance * before.Rows * before.Rows)
                + (b.Variance * now.Rows * now.Rows)) / before.Rows / now.Rows;
            return Math.Abs(a.Mean - b.Mean) / Math.Sqrt(1e-12 + Math.Max(pooled, a.Variance + b.Variance));
        }

        double critical = -Normal.InvCDF(0, 1, InputLevel / (4 * before.Columns));
        return
        [
            .. Enumerable
                .Range(0, before.Columns)
                .Select(column =>
                    (Column: column, Errors: Math.Max(Errors(column, value => value), Errors(column, Math.Abs)))
                )
                .Where(found => found.Errors > critical)
                .OrderByDescending(found => found.Errors)
                .Select(found => _window.Sample.Encoder.FieldOf(_view.InputColumns[found.Column]))
                .Distinct(),
        ];
    }
}
