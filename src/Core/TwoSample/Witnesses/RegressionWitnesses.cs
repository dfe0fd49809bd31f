using Driftd.Core.Learning;
using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample.Witnesses;

/// <summary>Witnesses that predict a row's side. The two sides weigh the same, however many rows each has.</summary>
internal static class RegressionWitnesses
{
    private const int Width = 32;
    private const int BatchRows = 48;
    private const double LearningRate = 0.01;

    public static Witness Trees(Matrix x, Matrix y, int depth, Allowance allowance, SeededRandom random)
    {
        (float[] sides, float[] weights) = Labels(x, y);
        var trees = new BoostedTrees(Matrix.Stack(x, y), sides, weights, depth, allowance, random);
        return points => [.. Enumerable.Range(0, points.Rows).Select(i => trees.Predict(points.Row(i)))];
    }

    public static Witness Forest(Matrix x, Matrix y, int leafRows, Allowance allowance, SeededRandom random)
    {
        (float[] sides, float[] weights) = Labels(x, y);
        var trees = new RandomisedTrees(Matrix.Stack(x, y), sides, weights, leafRows, allowance, random);
        return points => [.. Enumerable.Range(0, points.Rows).Select(i => trees.Predict(points.Row(i)))];
    }

    public static Witness Classifier(Matrix x, Matrix y, Allowance allowance, SeededRandom random)
    {
        var network = new Network([x.Columns, Width, Width, 1], random);
        var adam = new Adam(network.Parameters, LearningRate);
        int rows = Math.Min(BatchRows, Math.Min(x.Rows, y.Rows));
        for (int step = 0; allowance.Permits(step); step++)
        {
            // The slope of the log-likelihood in the logit is the label less the predicted probability.
            Matrix[] activations = network.Forward(Matrix.Stack(x.Draw(rows, random), y.Draw(rows, random)));
            Matrix slopes = Matrix.Create(2 * rows, 1, (i, _) =>
                (i < rows ? 0 : 1) - (1 / (1 + Math.Exp(-Math.Clamp(activations[^1][i, 0], -30, 30)))));
            adam.Ascend(network.Backward(activations, slopes));
        }

        return points => network.Evaluate(points).Values;
    }

    private static (float[] Sides, float[] Weights) Labels(Matrix x, Matrix y)
    {
        float half = (x.Rows + y.Rows) / 2f;
        float[] sides = [.. Enumerable.Repeat(-1f, x.Rows), .. Enumerable.Repeat(1f, y.Rows)];
        return (sides, Array.ConvertAll(sides, side => half / (side < 0 ? x.Rows : y.Rows)));
    }
}
