using System.Numerics.Tensors;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;
using Driftd.Core.TwoSample;

namespace Driftd.Core.Subspaces;

/// <summary>
/// Whether two samples lie alike in and around their kernel principal subspace. The subspace is learnt from both in
/// random order, so that it favours neither and permutations are exact.
/// </summary>
internal static class SubspaceTest
{
    public static double PValue(
        Matrix x, Matrix y, KernelPcaPlan plan, int rank, ResamplingPlan resampling, SeededRandom random)
    {
        Matrix both = Matrix.Stack(x, y);
        var pooled = new StreamingKernelPca(plan);
        pooled.Add(both.Draw(both.Rows, random).Values);

        // To first order a subspace turns towards the next directions, so those are watched too.
        Matrix directions = pooled.Components(2 * rank);
        if (directions.Rows == 0)
        {
            return 1;
        }

        float[] mean = [.. pooled.Mean.Zip(plan.Origin, (offset, origin) => offset + origin)];
        Matrix features = plan.Features.Transform(both);
        features.SubtractFromRows(mean);

        Matrix scores = MatrixProduct.MultiplyTransposed(features, directions);
        int inside = Math.Min(rank, directions.Rows);
        Matrix residuals = Matrix.Create(both.Rows, 1, (i, _) =>
            TensorPrimitives.SumOfSquares(features.Row(i)) - TensorPrimitives.SumOfSquares(scores.Row(i)[..inside]));
        Matrix moments =
            Matrix.Create(both.Rows, inside * directions.Rows, (i, j) => scores[i, j % inside] * scores[i, j / inside]);
        var shuffles = new PermutedMeans([residuals, moments, scores],
            [.. Enumerable.Range(0, both.Rows).Select(i => i < x.Rows ? 1f / x.Rows : -1f / y.Rows)]);
        return resampling.Run(count => shuffles.Draw(count, random), PValues.Aggregate).PValue;
    }
}
