using Driftd.Core.KernelSums.Trees;
using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums.Skeletons;

/// <summary>
/// ASKIT's setup: a skeleton for each node, and for each leaf the leaves that are summed directly and the nodes that
/// are summed by their skeletons (March, Xiao, Tharakan, Yu and Biros, "A Kernel-Independent FMM in General
/// Dimensions").
/// It depends on the points and the kernel, not on the weights.
/// </summary>
internal sealed class SkeletonTree
{
    private const int LeafSize = 256, MostRank = 96, SampledRows = 256;

    private readonly Skeleton?[] _skeletons;
    private readonly int[][] _skeletonRows, _neighbours;

    /// <param name="rankTolerance">Where a node's pivots are cut off. It is no bound on the error of a sum.</param>
    public SkeletonTree(Matrix points, SmoothingKernel kernel, double rankTolerance, long seed)
    {
        (Tree, Kernel) = (new PointTree(points, TreeKind.Ball, leafSize: LeafSize), kernel);
        Leaves = [.. Tree.Leaves];
        (_skeletons, _skeletonRows, _neighbours) =
            (new Skeleton[Tree.Nodes.Length], new int[Tree.Nodes.Length][], new int[Tree.Nodes.Length][]);
        Cores.For(Leaves.Length, true, i =>
            _neighbours[Leaves[i].Id] = LeafNeighbours.Outside(Tree, Leaves[i], Leaves)
        );

        // A child is smaller than its parent, so nodes of one size can be done together.
        foreach (TreeNode[] level in Tree.Nodes.Skip(1).GroupBy(node => node.Count).OrderBy(group => group.Key)
            .Select(group => group.ToArray()))
        {
            Cores.For(level.Length, true, i =>
                Skeletonise(level[i], rankTolerance, SeededRandom.For(seed, level[i].Id))
            );
        }

        (Near, Far) = (
            [.. Tree.Nodes.Select(_ => new List<TreeNode>())],
            [.. Tree.Nodes.Select(_ => new List<TreeNode>())]
        );
        Array.ForEach(Leaves, leaf => Classify(leaf, Tree.Root, [leaf.First, .. _neighbours[leaf.Id]]));
    }

    public PointTree Tree { get; }

    public SmoothingKernel Kernel { get; }

    public TreeNode[] Leaves { get; }

    /// <summary>By a leaf's id. With <see cref="Far"/> it covers each source once.</summary>
    public List<TreeNode>[] Near { get; }

    public List<TreeNode>[] Far { get; }

    /// <summary>The work of the setup, in the units of <see cref="SumProblem.PairCost"/>.</summary>
    public static double Cost(int points) => 1.5e6 * points;

    /// <summary>
    /// Null for a node whose rank is too high, and for its ancestors: its descendants are used instead.
    /// </summary>
    public Skeleton? SkeletonOf(TreeNode node) => _skeletons[node.Id];

    public Matrix SkeletonPoints(TreeNode node) => Tree.Points.SelectRows(_skeletonRows[node.Id]);

    private static bool Holds(TreeNode node, int row) => row >= node.First && row < node.First + node.Count;

    private void Skeletonise(TreeNode node, double tolerance, SeededRandom random)
    {
        if (node.Children.Any(child => SkeletonOf(child) is null))
        {
            return;
        }

        int[] columns = node.IsLeaf ? [.. Enumerable.Range(node.First, node.Count)]
            : [.. node.Children.SelectMany(child => _skeletonRows[child.Id])];
        if (!node.IsLeaf)
        {
            _neighbours[node.Id] = [.. node.Children.SelectMany(child => _neighbours[child.Id])
                .Where(row => !Holds(node, row)).Distinct()];
        }

        // The rows are points outside the node: its neighbours, which are the hardest to serve, then uniform draws.
        int[] near =
        [
            .. random.Choose(_neighbours[node.Id].Length, SampledRows / 2).Select(i => _neighbours[node.Id][i]),
        ];
        IEnumerable<int> uniform = Enumerable
            .Range(0, SampledRows - near.Length)
            .Select(_ => random.Next(Tree.Points.Rows - node.Count))
            .Select(row => row < node.First ? row : row + node.Count);
        var outside = new Kernels.PointColumns(Tree.Points.SelectRows([.. near, .. uniform]));
        var gaps = new float[SampledRows];
        double[] KernelColumn(int row)
        {
            if (Kernel.Manhattan)
            {
                outside.ManhattanDistances(Tree.Points.Row(row), 0, gaps);
            }
            else
            {
                outside.SquaredDistances(Tree.Points.Row(row), 0, gaps);
            }

            return Array.ConvertAll(gaps, gap => Kernel.At(gap));
        }

        if (
            columns.Length > 0
            && Skeleton.Of(Array.ConvertAll(columns, KernelColumn), tolerance, MostRank) is { } skeleton
        )
        {
            (_skeletons[node.Id], _skeletonRows[node.Id]) =
                (skeleton, Array.ConvertAll(skeleton.Columns, column => columns[column]));
        }
    }

    private void Classify(TreeNode leaf, TreeNode node, int[] neighbours)
    {
        int[] inside = Array.FindAll(neighbours, row => Holds(node, row));
        if (inside.Length == 0 && SkeletonOf(node) is not null)
        {
            Far[leaf.Id].Add(node);
        }
        else if (node.IsLeaf)
        {
            Near[leaf.Id].Add(node);
        }
        else
        {
            Array.ForEach(node.Children, child => Classify(leaf, child, inside));
        }
    }
}
