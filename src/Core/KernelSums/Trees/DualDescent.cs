using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums.Trees;

/// <summary>
/// Walks a query tree and a source tree down together. A query node drops the source nodes that are out of its
/// reach and opens those that touch it, once for all its leaves; each leaf then finishes with what is left.
/// </summary>
internal static class DualDescent
{
    private const int LeavesInPiece = 16;

    /// <param name="newWorker">
    /// Makes the worker of one thread, which is given a leaf and source nodes that cover all within reach once.
    /// </param>
    public static void Run(
        PointTree queries, PointTree sources, SmoothingKernel widest, Func<Action<TreeNode, List<TreeNode>>> newWorker)
    {
        var pieces = new List<(TreeNode Node, List<TreeNode> Frontier)>();
        Descend(queries.Root, [sources.Root], widest, LeavesInPiece * QueryTile.Size, (node, frontier) =>
            pieces.Add((node, frontier)));
        Cores.For(pieces.Count, true, i => Descend(pieces[i].Node, pieces[i].Frontier, widest, 0, newWorker()));
    }

    private static void Descend(TreeNode query, List<TreeNode> frontier, SmoothingKernel kernel, int stopAt,
        Action<TreeNode, List<TreeNode>> finish)
    {
        if (query.IsLeaf || query.Count <= stopAt)
        {
            finish(query, frontier);
            return;
        }

        var next = new List<TreeNode>(frontier.Count + 8);
        foreach (TreeNode source in frontier)
        {
            double near = query.Gaps(source, kernel.Manhattan).Near;
            if (near == 0 && !source.IsLeaf && source.Count >= query.Count)
            {
                next.AddRange(source.Children);
            }
            else if (near < kernel.Reach)
            {
                next.Add(source);
            }
        }

        foreach (TreeNode child in query.Children)
        {
            Descend(child, next, kernel, stopAt, finish);
        }
    }
}
