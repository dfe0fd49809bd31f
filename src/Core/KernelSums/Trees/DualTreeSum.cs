using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums.Trees;

/// <summary>
/// Dual-tree sums with a bound on the relative error of every query (Gray and Moore, "Rapid Evaluation of Multiple
/// Density Models"). With class counts or targets in the channels it is Stender's "Fast Kernel Regression".
/// </summary>
internal sealed class DualTreeSum(SumProblem problem, Tolerance tolerance, TreeKind kind) : IKernelSum
{
    private const int TrialLeaves = 8;

    private readonly SourceTree _sources = new(problem, kind);

    public double[][] Sum(Matrix queries)
    {
        double[][] sums = problem.NewSums(queries.Rows);
        if (queries.Rows > 0)
        {
            PointTree tree = TreeOn(queries);
            DualDescent.Run(tree, _sources.Tree, problem.Kernel, () =>
            {
                var worker = new Worker(_sources, tolerance);
                return (leaf, frontier) => worker.Sum(tree.Points, leaf, frontier).CopyTo(sums, leaf.First, tree.Order);
            });
        }

        return sums;
    }

    public double Forecast(Matrix queries)
    {
        PointTree tree = TreeOn(queries);
        TreeNode[] leaves = [.. tree.Leaves];
        int trials = Math.Min(leaves.Length, TrialLeaves);
        var worker = new Worker(_sources, tolerance);
        foreach (int leaf in new SeededRandom(0).Choose(leaves.Length, trials))
        {
            worker.Sum(tree.Points, leaves[leaf], [_sources.Tree.Root]);
        }

        return (worker.Work * leaves.Length / trials)
            + (tree == _sources.Tree ? 0 : PointTree.Cost(queries.Rows, queries.Columns, kind));
    }

    private PointTree TreeOn(Matrix queries) =>
        queries == problem.Sources ? _sources.Tree : new PointTree(queries, kind, problem.Kernel.Manhattan);

    /// <summary>
    /// Finishes one leaf of queries. It always opens the source node whose bounds are furthest apart, and stops when
    /// all the open ones together are within the tolerance, so that what distant nodes do not use goes to nearer ones.
    /// </summary>
    private sealed class Worker(SourceTree sources, Tolerance tolerance)
    {
        // Series may use half of the error allowed, and each one this share of what is left of that.
        private const double SeriesShare = 1.0 / 8;

        private readonly SumProblem _problem = sources.Problem;
        private readonly QueryTile _tile = new(sources.Problem.Dimensions, sources.Problem.Channels.Length);
        private readonly PriorityQueue<(TreeNode Node, double Low, double High), double> _open = new();
        private double _low, _slack, _spent;

        public double Work { get; private set; }

        public QueryTile Sum(Matrix queries, TreeNode leaf, List<TreeNode> frontier)
        {
            _tile.Load(queries, leaf.First, leaf.Count);
            _open.Clear();
            _low = _slack = _spent = 0;
            foreach (TreeNode node in frontier)
            {
                Bound(leaf, node);
            }

            while (_open.Count > 0 && !(IsCloseEnough() && IsCloseEnoughOnRecount()))
            {
                (TreeNode node, double low, double high) = _open.Dequeue();
                bool expanded = TryExpand(leaf, node, high);
                Count(node, -low, -high);
                if (expanded)
                {
                    continue;
                }

                foreach (TreeNode child in node.Children)
                {
                    Bound(leaf, child);
                }

                if (node.IsLeaf)
                {
                    _tile.Add(_problem, node.First, node.Count);
                    Work += QueryTile.Size * node.Count * _problem.PairCost;
                }
            }

            for (int c = 0; c < _problem.Channels.Length; c++)
            {
                double middle = 0;
                foreach (((TreeNode node, double low, double high), _) in _open.UnorderedItems)
                {
                    middle += sources.Total(node, c) * (low + high) / 2;
                }

                TensorPrimitives.Add(_tile.Sums(c), middle, _tile.Sums(c));
            }

            return _tile;
        }

        private double AllowedError() =>
            tolerance.Relative
            * Math.Max(_low + _tile.Least(0) - _spent, tolerance.Floor * sources.Total(sources.Tree.Root));

        private bool IsCloseEnough() => (_slack / 2) + _spent <= AllowedError();

        private bool TryExpand(TreeNode leaf, TreeNode node, double high)
        {
            if (sources.Series is not { } series || tolerance.Relative == 0)
            {
                return false;
            }

            double error = series.Error(leaf, node, high);
            if (double.IsInfinity(error) || error > SeriesShare * ((AllowedError() / 2) - _spent))
            {
                return false;
            }

            series.AddTo(_tile, node);
            (_spent, Work) = (_spent + error, Work + series.Cost);
            return true;
        }

        // The running totals have lost digits to subtraction, which matters to a query far from every source.
        private bool IsCloseEnoughOnRecount()
        {
            _low = _slack = 0;
            foreach (((TreeNode node, double low, double high), _) in _open.UnorderedItems)
            {
                Count(node, low, high);
            }

            return IsCloseEnough();
        }

        private void Count(TreeNode node, double low, double high)
        {
            _low += sources.Total(node) * low;
            _slack += sources.Total(node) * (high - low);
        }

        private void Bound(TreeNode leaf, TreeNode node)
        {
            SmoothingKernel kernel = _problem.Kernel;
            (double near, double far) = leaf.Gaps(node, kernel.Manhattan);
            Work += 6000 + (200 * _problem.Dimensions);
            if (kernel.Profile == KernelProfile.Epanechnikov && far <= kernel.Reach && _problem.Channels.Length == 1)
            {
                TensorPrimitives.Add(_tile.Sums(0), sources.Total(node), _tile.Sums(0));
                sources.AddSquaredDistances(_tile, node, -kernel.Rate, _tile.Sums(0));
            }
            else if (near < kernel.Reach)
            {
                double low = kernel.At(far), high = kernel.At(near);
                Count(node, low, high);
                _open.Enqueue((node, low, high), sources.Total(node) * (low - high));
            }
        }
    }
}
