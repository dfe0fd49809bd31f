using System.Numerics.Tensors;
using Driftd.Core.Conditional;
using Driftd.Core.Numerics;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.Conditional;

/// <summary>
/// Fits a model of the target to half of the reference, and compares its residuals in the window with those in the
/// other half at like inputs. It watches their mean alone, or their whole distribution.
/// </summary>
internal sealed class RelationDetector : IDetector
{
    private const int LeastReferenceRows = 40, LeastWindowRows = 10, MostPlaceColumns = 24, Exhibits = 3;

    // In standard deviations. A heavy tail would otherwise drown every other row.
    private const float LargestResidual = 5;

    private readonly DetectorSettings _settings;
    private readonly TargetView _view;
    private readonly MeanModel _mean;
    private readonly ResidualShape? _shape;
    private readonly Matrix? _projection;
    private readonly float _residualScale, _predictionScale;
    private readonly ScoredRows _heldOut;

    public RelationDetector(Sample reference, DetectorSettings settings, SeededRandom random, bool wholeDistribution)
    {
        (_settings, _view) = (settings, new TargetView(reference, settings.Target));
        int columns = _view.InputColumns.Length;
        (Sample training, Sample heldOut) = ReferenceSplit.Of(
            _view.Labelled(reference, LeastReferenceRows), columns <= MeanModel.CoresetColumns ? 50_000
                : MostRows, MostRows, settings.Streaming, random);
        if (MeanModel.NeedsOrder(settings))
        {
            IReadOnlyList<long> positions = training.Positions;
            training = training.Select([.. Enumerable.Range(0, training.Count).OrderBy(row => positions[row])]);
        }

        Matrix x = _view.X(training), y = _view.Y(training);
        _mean = new MeanModel(x, y, settings, random);
        _projection = columns > MostPlaceColumns ? Matrix.Create(columns, MostPlaceColumns, (_, _) =>
            random.NextGaussian() / Math.Sqrt(MostPlaceColumns)) : null;

        // A smoother flatters itself on its own rows, so the scale comes from the others. One number from them all
        // cannot bias the test.
        Matrix misses = MeanModel.Residuals(_view.Y(heldOut), _mean.Predict(_view.X(heldOut)));
        _residualScale = Math.Max(1e-3f, TensorPrimitives.Norm(misses.Values) / MathF.Sqrt(misses.Rows));
        _predictionScale = Math.Max(1e-3f, TensorPrimitives.StdDev<float>(y.Values));

        // A category's distribution is the mean of its indicators.
        if (wholeDistribution && !_view.Field.IsCategorical)
        {
            _shape = new ResidualShape(x, Standardised(MeanModel.Residuals(y, _mean.Predict(x))), settings, random);
        }

        _heldOut = Score(heldOut);
    }

    private int MostRows =>
        _settings.Streaming ? 2000 : Math.Clamp(1_000_000 / _view.InputColumns.Length, 2000, 10_000);

    public double Distance(Sample window, SeededRandom random) => Compare(Score(window, random)).Distance;

    public Detection Test(Sample window, SeededRandom random)
    {
        ScoredRows current = Score(window, random);
        MatchedComparison comparison = Compare(current);
        int resamples = ResampleBudget.For(_settings);
        double pValue = comparison.PValue(resamples, random), resolution = 1.0 / (resamples + 1);
        bool changed = pValue <= Math.Max(_settings.Alpha, resolution);
        var story = new RelationStory(_view, _heldOut, current, comparison, changed, _shape is not null);
        IEnumerable<int> oddest = Enumerable.Range(0, current.Sample.Count)
            .OrderByDescending(row => current.Surprises[row]).Take(changed ? Exhibits : 0);
        return new Detection(pValue, comparison.Distance)
        {
            Resolution = resolution,
            Notes = story.Notes,
            Fields = story.Fields,
            Exhibits = [.. oddest.Select(row =>
                new Exhibit($"an unexpected {_view.Field.Name} for its inputs", current.Sample, row))],
        };
    }

    private static Matrix Beside(Matrix left, int columns, Func<int, int, double> entry) =>
        Matrix.Create(left.Rows, left.Columns + columns, (i, j) =>
            j < left.Columns ? left[i, j] : entry(i, j - left.Columns)
        );

    private ScoredRows Score(Sample window, SeededRandom random) =>
        Score(_view.Labelled(window, LeastWindowRows).AtMost(MostRows, random));

    private ScoredRows Score(Sample sample)
    {
        Matrix x = _view.X(sample), predictions = _mean.Predict(x),
            residuals = MeanModel.Residuals(_view.Y(sample), predictions), outcomes = Standardised(residuals);
        double[] surprises =
        [
            .. Enumerable.Range(0, x.Rows).Select(i => (double)TensorPrimitives.Norm(residuals.Row(i))),
        ];
        outcomes = _shape?.Outcomes(x, outcomes, out surprises) ?? outcomes;

        // Matching on the prediction too makes cells narrow in the direction that matters to the target.
        Matrix places = Beside(_projection is null ? x : MatrixProduct.Multiply(x, _projection), 1, (i, _) =>
            2 * predictions[i, 0] / _predictionScale);
        return new ScoredRows(sample, x, places, residuals, outcomes, surprises);
    }

    private Matrix Standardised(Matrix residuals) =>
        new(residuals.Rows, residuals.Columns, Array.ConvertAll(residuals.Values, value =>
            Math.Clamp(value / _residualScale, -LargestResidual, LargestResidual)));

    private MatchedComparison Compare(ScoredRows current)
    {
        Matrix places = Matrix.Stack(_heldOut.Places, current.Places), clues = places;
        if (_projection is not null)
        {
            // A projection may miss the direction in which the inputs moved, so the propensity is given that as well.
            float[] move =
            [
                .. current.X.ColumnMeans().Zip(_heldOut.X.ColumnMeans(), (now, before) => (float)(now - before)),
            ];
            clues = Beside(places, 1, (i, _) => TensorPrimitives.Dot(i < _heldOut.X.Rows ? _heldOut.X.Row(i)
                : current.X.Row(i - _heldOut.X.Rows), move));
        }

        return new MatchedComparison(places, Propensity.LogOdds(clues, _heldOut.X.Rows),
            Matrix.Stack(_heldOut.Outcomes, current.Outcomes), _heldOut.X.Rows);
    }
}
