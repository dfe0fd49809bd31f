using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample;

/// <summary>
/// The mean and the root mean square of each kernel over pairs of pooled rows. Neither depends on the sides.
/// </summary>
internal sealed record KernelMoments(double[] Means, double[] RootMeanSquares)
{
    private const int Queries = 64;

    public static KernelMoments Estimate(Matrix x, Matrix y, KernelSet kernels, SeededRandom random)
    {
        Matrix pool = Samples.Pool(x, y, random, KernelRows.Piece);
        var rows = new KernelRows(kernels, pool);
        float[] terms = new float[kernels.Count * KernelRows.Piece];
        double[] sums = new double[kernels.Count], squares = new double[kernels.Count];
        double pairs = 0;
        for (int i = 0; i < Math.Min(Queries, pool.Rows - 1); i++)
        {
            int count = pool.Rows - i - 1;
            Array.Clear(terms);
            rows.Add(pool.Row(i), i + 1, count, 1, terms);
            pairs += count;
            for (int k = 0; k < kernels.Count; k++)
            {
                sums[k] += TensorPrimitives.Sum(terms.AsSpan(k * KernelRows.Piece, count));
                squares[k] += TensorPrimitives.SumOfSquares(terms.AsSpan(k * KernelRows.Piece, count));
            }
        }

        // One pair's worth is added, so that a narrow kernel that met no close pair is not scaled without limit.
        return new KernelMoments(
            [.. sums.Select(sum => sum / pairs)], [.. squares.Select(sum => Math.Sqrt((sum + 1) / pairs))]);
    }
}
