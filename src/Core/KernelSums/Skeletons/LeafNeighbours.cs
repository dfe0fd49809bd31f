using Driftd.Core.KernelSums.Trees;
using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums.Skeletons;

/// <summary>Approximate nearest neighbours, sought in the leaves whose centres are closest.</summary>
internal static class LeafNeighbours
{
    private const int Neighbours = 4, SearchedLeaves = 12;

    /// <summary>
    /// The points outside a leaf that are among the nearest neighbours of a point in it, nearest first.
    /// </summary>
    public static int[] Outside(PointTree tree, TreeNode leaf, TreeNode[] leaves)
    {
        TreeNode[] searched =
            [.. leaves.OrderBy(other => other == leaf ? -1 : SmoothingKernel.Distance(leaf.Centre, other.Centre, false))
                .Take(SearchedLeaves)];
        var columns = new Kernels.PointColumns(
            searched.Select(other => tree.Points.Slice(other.First, other.Count)).Aggregate(Matrix.Stack));
        int[] rows = [.. searched.SelectMany(other => Enumerable.Range(other.First, other.Count))];
        var gaps = new float[rows.Length];
        var found = new List<(float Gap, int Row)>();
        for (int i = 0; i < leaf.Count; i++)
        {
            columns.SquaredDistances(tree.Points.Row(leaf.First + i), 0, gaps);
            gaps[i] = float.PositiveInfinity;
            for (int k = 0; k < Math.Min(Neighbours, rows.Length - 1); k++)
            {
                int nearest = gaps.AsSpan().IndexOf(System.Numerics.Tensors.TensorPrimitives.MinNumber<float>(gaps));
                if (nearest >= leaf.Count)
                {
                    found.Add((gaps[nearest], rows[nearest]));
                }

                gaps[nearest] = float.PositiveInfinity;
            }
        }

        return [.. found.Order().Select(pair => pair.Row).Distinct()];
    }
}
