using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums.Trees;

/// <summary>
/// The sums of a set of points at those same points for many bandwidths in one traversal, which passes down the
/// range of bandwidths that is still open (Gray and Moore, "Rapid Evaluation of Multiple Density Models").
/// </summary>
internal static class MultiBandwidthSum
{
    /// <summary>
    /// A row for each point, which does not count for itself, and a column for each kernel. Epanechnikov sums are
    /// exact.
    /// </summary>
    /// <param name="kernels">Of one profile, narrowest first.</param>
    public static Matrix LeaveOneOut(
        Matrix points,
        SmoothingKernel[] kernels,
        double tolerance,
        TreeKind kind = TreeKind.Kd
    )
    {
        var sources = new SourceTree(SumProblem.Of(points, kernels[^1]), kind);
        var sums = new Matrix(points.Rows, kernels.Length);
        DualDescent.Run(sources.Tree, sources.Tree, kernels[^1], () =>
            new Worker(sources, kernels, tolerance, sums).Sum
        );
        return sums;
    }

    private sealed class Worker(SourceTree sources, SmoothingKernel[] kernels, double tolerance, Matrix result)
    {
        private const int Size = QueryTile.Size;

        private readonly QueryTile _tile = new(sources.Problem.Dimensions, kernels.Length);
        private readonly double[] _reaches = [.. kernels.Select(kernel => kernel.Reach)];
        private readonly bool _compact = kernels[0].Profile == KernelProfile.Epanechnikov,
            _manhattan = kernels[0].Manhattan;

        // Smooth kernels: the lower bounds and midpoints of the pruned nodes. Compact ones: the weight and the squared
        // distances of the nodes that come wholly within reach at each bandwidth, less those that leave the open range.
        private readonly double[] _lower = new double[kernels.Length], _middle = new double[kernels.Length];
        private readonly double[] _weights = new double[kernels.Length + 1],
            _squares = new double[(kernels.Length + 1) * Size];

        public void Sum(TreeNode leaf, List<TreeNode> frontier)
        {
            _tile.Load(sources.Tree.Points, leaf.First, leaf.Count);
            Array.ForEach([_lower, _middle, _weights, _squares], Array.Clear);
            foreach (TreeNode node in frontier.OrderBy(node => leaf.Gaps(node, _manhattan).Near))
            {
                Visit(leaf, node, 0, kernels.Length);
            }

            double weight = 0;
            Span<double> squares = stackalloc double[Size];
            for (int b = 0; b < kernels.Length; b++)
            {
                weight += _weights[b];
                TensorPrimitives.Add(squares, _squares.AsSpan(b * Size, Size), squares);
                TensorPrimitives.MultiplyAdd(squares, -kernels[b].Rate, _tile.Sums(b), _tile.Sums(b));
                Span<double> sums = _tile.Sums(b);
                for (int i = 0; i < leaf.Count; i++)
                {
                    result[sources.Tree.Order[leaf.First + i], b] = (float)
                        double.MaxNative(0, sums[i] + weight + _middle[b]);
                }
            }
        }

        private void Visit(TreeNode leaf, TreeNode node, int from, int to)
        {
            (double near, double far) = leaf.Gaps(node, _manhattan);
            if (!node.Contains(leaf))
            {
                (from, to) = _compact ? CloseExactly(node, near, far, from, to)
                    : CloseWithinTolerance(node, near, far, from, to);
            }

            if (from < to && node.IsLeaf)
            {
                _tile.Measure(sources.Tree.Points, node.First, node.Count, _manhattan);
                if (node == leaf)
                {
                    _tile.LeaveOwnOut();
                }

                for (int b = from; b < to; b++)
                {
                    _tile.Weigh(kernels[b], sources.Problem.Weights.AsSpan(node.First, node.Count), b);
                }
            }
            else if (from < to)
            {
                // The nearer child goes first, so that the lower bounds rise early.
                int nearer = _compact || leaf.Gaps(node.Children[0], _manhattan).Near <= leaf.Gaps(node.Children[1],
                    _manhattan).Near ? 0 : 1;
                Visit(leaf, node.Children[nearer], from, to);
                Visit(leaf, node.Children[1 - nearer], from, to);
            }
        }

        private (int From, int To) CloseExactly(TreeNode node, double near, double far, int from, int to)
        {
            int inside = to;
            while (from < to && _reaches[from] <= near)
            {
                from++;
            }

            while (inside > from && _reaches[inside - 1] >= far)
            {
                inside--;
            }

            if (inside < to)
            {
                _weights[inside] += node.Count;
                _weights[to] -= node.Count;
                sources.AddSquaredDistances(_tile, node, 1, _squares.AsSpan(inside * Size, Size));
                sources.AddSquaredDistances(_tile, node, -1, _squares.AsSpan(to * Size, Size));
            }

            return (from, inside);
        }

        private (int From, int To) CloseWithinTolerance(TreeNode node, double near, double far, int from, int to)
        {
            bool Prunes(int b)
            {
                double low = kernels[b].At(far), high = kernels[b].At(near);
                if (high - low > 2 * tolerance * (_lower[b] + _tile.Least(b) + (node.Count * low)) / result.Rows)
                {
                    return false;
                }

                _lower[b] += node.Count * low;
                _middle[b] += node.Count * (low + high) / 2;
                return true;
            }

            while (from < to && Prunes(from))
            {
                from++;
            }

            while (to - 1 > from && Prunes(to - 1))
            {
                to--;
            }

            return (from, to);
        }
    }
}
