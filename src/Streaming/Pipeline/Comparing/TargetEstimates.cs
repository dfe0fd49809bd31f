using System.Numerics.Tensors;
using Driftd.Core.Features;
using Driftd.Core.Kernels;
using Driftd.Core.MeanEmbeddings;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Judging.Detectors.Conditional;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Pipeline.Comparing;

/// <summary>Where the estimate of a window came from.</summary>
internal enum EstimateSource
{
    Learner,
    Labels,

    /// <summary>The learner, which would have read the window's labels if it had any.</summary>
    Unsure,
}

internal sealed record TargetEstimate(long FirstRow, long LastRow, double Mean, EstimateSource Source);

/// <summary>
/// Estimates the mean of a target in each window from the distribution of the other fields. The labels are the oracle
/// of a just-in-time learner, which reads them only in windows that are unlike those it has learnt from.
/// </summary>
internal static class TargetEstimates
{
    private const int Frequencies = 128, TypicalRows = 64, LeastLabels = 10;

    /// <param name="tolerance">
    /// The doubt beyond which labels are read, in robust standard deviations of the target.
    /// </param>
    /// <exception cref="CannotRunException">
    /// The rows have no target that is a number, or too few values of it.
    /// </exception>
    public static IEnumerable<TargetEstimate> Of(
        Sample rows, string? target, long window, double tolerance, SeededRandom random)
    {
        var view = new TargetView(rows, target);
        if (view.Field.Kind != FieldKind.Number)
        {
            throw new CannotRunException($"needs a number as its target, and '{view.Field.Name}' is not one");
        }

        Matrix x = view.X(rows);
        var features = FourierFeatures.Gaussian(
            x.Columns, Frequencies, [DistanceQuantiles.Euclidean(x, random).Median], random);
        int[][] windows = [.. Enumerable.Range(0, rows.Count).GroupBy(row => (rows.Positions[row] - 1) / window)
            .Select(group => group.ToArray())];
        double spread = TensorPrimitives.StdDev<float>(view.Y(view.Labelled(rows, LeastLabels)).Values);
        double noise = Math.Max(1e-6, spread * spread * windows.Length / rows.Count),
            threshold = noise + (tolerance * tolerance);

        // Single rows set the width. The windows of a steady stream differ by sampling alone, and would all look
        // strange.
        double[][] typical =
        [
            .. random.Choose(x.Rows, TypicalRows).Select(row => MeanEmbedding.Of(features, x.Slice(row, 1))),
        ];
        var learner = new JustInTimeLearner(typical, outputs: 1, random, noise: noise);
        foreach (int[] members in windows)
        {
            double[] embedding = MeanEmbedding.Of(features, x.SelectRows(members));
            int[] labelled = [.. members.Where(row => !double.IsNaN(rows.Value(row, view.Target)))];
            (double[] mean, double variance) = learner.Predict(embedding);
            EstimateSource source = variance <= threshold ? EstimateSource.Learner
                : 2 * labelled.Length >= members.Length ? EstimateSource.Labels
                : EstimateSource.Unsure;
            if (source == EstimateSource.Labels)
            {
                learner.Learn(embedding, mean = view.Y(rows.Select(labelled)).ColumnMeans());
            }

            yield return new TargetEstimate(
                rows.Positions[members[0]], rows.Positions[members[^1]], view.Unscaled(mean[0]), source);
        }
    }
}
