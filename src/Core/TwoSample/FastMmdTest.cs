using System.Numerics.Tensors;
using Driftd.Core.Features;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.TwoSample;

/// <summary>
/// MMD from the means of random features (Zhao and Meng, "FastMMD: Ensemble of Circular Discrepancy for Efficient
/// Two-Sample Test"). Time is linear in the rows, and the features are never stored row by row.
/// </summary>
public static class FastMmdTest
{
    private const int Blocks = 128;
    private const int FewestBlocksOfASide = 32;
    private const int MostBlocksOfASide = 2048;

    /// <summary>
    /// MMD² for the kernel that <paramref name="map"/> approximates. Its features must have length 1.
    /// </summary>
    public static double SquaredMmd(Matrix x, Matrix y, IFeatureMap map, bool unbiased = true)
    {
        Samples.Check(x, y, 2);
        ArgumentOutOfRangeException.ThrowIfNotEqual(x.Columns, map.Dimensions);
        return FeatureMean.Of(x, map).SquaredMmd(FeatureMean.Of(y, map), unbiased);
    }

    /// <summary>
    /// Tests with one map for each bandwidth. Rows are dealt at random into blocks of one size, and the null permutes
    /// the blocks, which is exact and costs the same for any number of rows.
    /// </summary>
    /// <remarks>The statistic is the largest unbiased MMD² of any map, and the distance is its root.</remarks>
    public static TestResult Run(
        Matrix x,
        Matrix y,
        IReadOnlyList<IFeatureMap> maps,
        ResamplingPlan plan,
        SeededRandom random
    )
    {
        ArgumentOutOfRangeException.ThrowIfZero(maps.Count);
        double[] squaredMmd = [.. maps.Select(map => SquaredMmd(x, y, map))];
        return MmdTest.Result(squaredMmd, PValue(x, y, maps, plan, random));
    }

    internal static double PValue(
        Matrix x,
        Matrix y,
        IReadOnlyList<IFeatureMap> maps,
        ResamplingPlan plan,
        SeededRandom random
    )
    {
        int size = Math.Max(1, Math.Min((x.Rows + y.Rows) / Blocks, Math.Min(x.Rows, y.Rows) / FewestBlocksOfASide));
        (Matrix Side, int[] Rows)[] Deal(Matrix side) =>
            [.. random.Choose(side.Rows, size * Math.Min(MostBlocksOfASide, side.Rows / size)).Chunk(size)
                .Select(rows => (side, rows))];
        (Matrix Side, int[] Rows)[] first = Deal(x), blocks = [.. first, .. Deal(y)];
        int[] order = random.Permutation(blocks.Length);
        float[] weights =
        [
            .. order.Select(i => i < first.Length ? 1f / first.Length : -1f / (blocks.Length - first.Length)),
        ];

        Matrix[] means = [.. maps.Select(map => new Matrix(blocks.Length, map.Count))];
        Cores.For(blocks.Length, size > 8, i =>
        {
            Matrix points = blocks[order[i]].Side.SelectRows(blocks[order[i]].Rows);
            for (int k = 0; k < maps.Count; k++)
            {
                TensorPrimitives.ConvertTruncating<double, float>(
                    FeatureMean.Of(points, maps[k]).Values,
                    means[k].Row(i)
                );
            }
        });

        var shuffles = new PermutedMeans(means, weights);
        return plan.Run(count => shuffles.Draw(count, random), table =>
            KernelPooling.PValue(table, plan.Pooling, shuffles.Scales, Math.Min(x.Rows, y.Rows))).PValue;
    }
}
