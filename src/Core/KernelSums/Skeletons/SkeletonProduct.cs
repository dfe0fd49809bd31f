using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.KernelSums.Trees;
using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums.Skeletons;

/// <summary>ASKIT's approximate product of the kernel matrix with one set of weights, which may be negative.</summary>
internal sealed class SkeletonProduct
{
    private readonly SkeletonTree _setup;
    private readonly SumProblem _sources;
    private readonly SumProblem?[] _standIns;

    /// <param name="channels">In the order of the points that the tree was given.</param>
    public SkeletonProduct(SkeletonTree setup, float[][] channels)
    {
        _setup = setup;
        _sources = new SumProblem(setup.Tree.Points,
            [.. channels.Select(channel => Array.ConvertAll(setup.Tree.Order, i => channel[i]))], setup.Kernel);
        _standIns = new SumProblem[setup.Tree.Nodes.Length];
        foreach (TreeNode node in Enumerable.Reverse(setup.Tree.Nodes))
        {
            float[] Weights(int c) => node.IsLeaf ? _sources.Channels[c][node.First..(node.First + node.Count)]
                : [.. node.Children.SelectMany(child => _standIns[child.Id]!.Channels[c])];
            _standIns[node.Id] = setup.SkeletonOf(node) is { } skeleton
                ? new SumProblem(setup.SkeletonPoints(node),
                    [.. channels.Select((_, c) => skeleton.Gather(Weights(c)))], setup.Kernel)
                : null;
        }
    }

    /// <summary>The sources and skeleton points that a query of the treecode meets, on average.</summary>
    public double PairsOfQuery => _setup.Leaves.Average(leaf =>
        _setup.Near[leaf.Id].Sum(node => node.Count) + _setup.Far[leaf.Id].Sum(node => _standIns[node.Id]!.Count));

    /// <summary>The treecode. A query takes the lists of the leaf whose centre is nearest.</summary>
    public double[][] At(Matrix queries)
    {
        TreeNode[] leaves = _setup.Leaves;
        var centres = new PointColumns(
            new Matrix(leaves.Length, queries.Columns, [.. leaves.SelectMany(leaf => leaf.Centre!)]));
        var gaps = new float[leaves.Length];
        IGrouping<int, int>[] groups = [.. Enumerable.Range(0, queries.Rows).GroupBy(query =>
        {
            centres.SquaredDistances(queries.Row(query), 0, gaps);
            return TensorPrimitives.IndexOfMin(gaps);
        })];
        double[][] sums = _sources.NewSums(queries.Rows);
        Cores.For(groups.Length, true, g =>
        {
            int[] rows = [.. groups[g]];
            int leaf = leaves[groups[g].Key].Id;
            Evaluate(queries.SelectRows(rows), _setup.Near[leaf], _setup.Far[leaf], sums, rows);
        });
        return sums;
    }

    /// <summary>
    /// The sums at the sources themselves. With <paramref name="farField"/> it is the FMM: a far node that all of a
    /// node's
    /// leaves share acts once, on that node's skeleton, and the result is interpolated down.
    /// </summary>
    public double[][] AtSources(bool farField)
    {
        List<TreeNode>[] far = [.. _setup.Far.Select(nodes => nodes.ToList())];
        var incoming = new double[far.Length][][];
        if (farField)
        {
            Lift(far);
            Cores.For(far.Length, true, id =>
            {
                if (_standIns[id] is { } own)
                {
                    Evaluate(own.Sources, [], far[id], incoming[id] = _sources.NewSums(own.Count), null);
                    far[id].Clear();
                }
            });
        }

        double[][] sums = _sources.NewSums(_sources.Count);
        Cores.For(_setup.Leaves.Length, true, i =>
        {
            TreeNode leaf = _setup.Leaves[i];
            Evaluate(_sources.Sources.Slice(leaf.First, leaf.Count), _setup.Near[leaf.Id], far[leaf.Id], sums,
                _setup.Tree.Order[leaf.First..(leaf.First + leaf.Count)]);
        });
        foreach (TreeNode node in _setup.Tree.Nodes.Where(node => incoming[node.Id] is not null))
        {
            PushDown(node, incoming, sums);
        }

        return sums;
    }

    private void Lift(List<TreeNode>[] far)
    {
        foreach (TreeNode node in Enumerable.Reverse(_setup.Tree.Nodes)
            .Where(node => !node.IsLeaf && _standIns[node.Id] is not null))
        {
            far[node.Id] = [.. far[node.Children[0].Id].Intersect(far[node.Children[1].Id])];
            Array.ForEach(node.Children, child => far[child.Id].RemoveAll(far[node.Id].Contains));
        }
    }

    private void PushDown(TreeNode node, double[][][] incoming, double[][] sums)
    {
        for (int c = 0; c < sums.Length; c++)
        {
            float[] below = _setup.SkeletonOf(node)!.Scatter(incoming[node.Id][c]);
            int left = node.IsLeaf ? 0 : incoming[node.Children[0].Id][c].Length;
            for (int j = 0; j < below.Length; j++)
            {
                ref double target = ref node.IsLeaf
                    ? ref sums[c][_setup.Tree.Order[node.First + j]]
                    : ref j < left
                        ? ref incoming[node.Children[0].Id][c][j]
                        : ref incoming[node.Children[1].Id][c][j - left];
                target += below[j];
            }
        }
    }

    private void Evaluate(Matrix targets, List<TreeNode> near, List<TreeNode> far, double[][] sums, int[]? order) =>
        QueryTile.ForEach(targets, sums.Length, 0, (tile, first) =>
        {
            near.ForEach(node => tile.Add(_sources, node.First, node.Count));
            far.ForEach(node => tile.Add(_standIns[node.Id]!, 0, _standIns[node.Id]!.Count));
            tile.CopyTo(sums, first, order);
        });
}
