using Driftd.Core.Conditional;
using Driftd.Core.Numerics;
using Driftd.Streaming.Judging.Detectors;
using MathNet.Numerics.Statistics;

namespace Driftd.Benchmarks.Scoreboard;

/// <summary>
/// Stands in for a user's model: a linear fit of the last column to the others, from a draw of its own.
/// </summary>
internal sealed class LastColumnModel
{
    private readonly double[] _deviations;
    private readonly LinearRegression _fit;

    public LastColumnModel(double[][] training)
    {
        _deviations =
        [
            .. training[0]
                [..^1]
                .Select(
                    (_, j) =>
                        training.Select(row => row[j]).StandardDeviation() is > 0 and var deviation ? deviation : 1
                ),
        ];
        _fit = new LinearRegression(
            Inputs(training),
            Matrix.Create(training.Length, 1, (i, _) => training[i][^1]),
            penalty: 1
        );
    }

    /// <summary>The rows with the prediction as one more column.</summary>
    public double[][] WithPredictions(double[][] rows)
    {
        Matrix predictions = _fit.Predict(Inputs(rows));
        return [.. rows.Select((row, i) => (double[])[.. row, predictions[i, 0]])];
    }

    /// <summary>Tells a detector which columns are the target and the prediction.</summary>
    public DetectorSettings Name(DetectorSettings settings) =>
        settings with
        {
            Target = $"c{_deviations.Length + 1}",
            Prediction = $"c{_deviations.Length + 2}",
        };

    private Matrix Inputs(double[][] rows) =>
        Matrix.Create(rows.Length, _deviations.Length, (i, j) => rows[i][j] / _deviations[j]);
}
