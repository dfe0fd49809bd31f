using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums.Trees;

/// <summary>
/// A balanced binary tree whose leaves are all full but the last. It splits by rank, so equal points are no trouble.
/// </summary>
internal sealed class PointTree
{
    private const int ProbedPoints = 32;
    private const int PointsWorthThreads = 16_384;

    private readonly Matrix _input;
    private readonly int _leafSize;
    private readonly bool _manhattan;

    /// <param name="manhattan">Whether balls are measured in the L1 distance.</param>
    public PointTree(Matrix points, TreeKind kind, bool manhattan = false, int leafSize = QueryTile.Size)
    {
        ArgumentOutOfRangeException.ThrowIfZero(points.Rows);
        (_input, Kind, _manhattan, _leafSize) = (points, kind, manhattan, leafSize);
        Order = [.. Enumerable.Range(0, points.Rows)];
        Points = new Matrix(points.Rows, points.Columns);
        Nodes = new TreeNode[(2 * LeavesOf(points.Rows)) - 1];
        Grow(0, 0, points.Rows, new long[points.Rows]);
    }

    public TreeKind Kind { get; }

    /// <summary>The points in the order of the leaves.</summary>
    public Matrix Points { get; }

    /// <summary>For each of <see cref="Points"/>, its row in the input.</summary>
    public int[] Order { get; }

    /// <summary>Every node before its descendants.</summary>
    public TreeNode[] Nodes { get; }

    public TreeNode Root => Nodes[0];

    public IEnumerable<TreeNode> Leaves => Nodes.Where(node => node.IsLeaf);

    /// <summary>The work of building a tree, in the units of <see cref="SumProblem.PairCost"/>.</summary>
    public static double Cost(int points, int dimensions, TreeKind kind) =>
        points * Math.Log2(2 + (points / QueryTile.Size)) * (kind == TreeKind.Kd ? 2000 + (20 * dimensions)
            : 5000 + (80 * dimensions));

    // Quickselect with a branch-free partition. The keys are distinct, since each ends in its row.
    private static void SelectRank(Span<long> keys, int rank)
    {
        while (keys.Length > 16)
        {
            long a = keys[keys.Length / 4], b = keys[keys.Length / 2], c = keys[3 * keys.Length / 4];
            long pivot = Math.Max(Math.Min(a, b), Math.Min(Math.Max(a, b), c));
            int below = 0;
            for (int i = 0; i < keys.Length; i++)
            {
                long key = keys[i];
                (keys[i], keys[below]) = (keys[below], key);
                below += key < pivot ? 1 : 0;
            }

            keys = rank < below ? keys[..below] : keys[below..];
            rank -= rank < below ? 0 : below;
        }

        keys.Sort();
    }

    private int LeavesOf(int count) => (count + _leafSize - 1) / _leafSize;

    private void Grow(int id, int first, int count, long[] keys)
    {
        TreeNode node = Nodes[id] = new TreeNode(id, first, count);
        if (count <= _leafSize)
        {
            FillLeaf(node);
        }
        else
        {
            int leftLeaves = LeavesOf(count) / 2, leftCount = leftLeaves * _leafSize;
            Partition(Order.AsSpan(first, count), keys.AsSpan(first, count), leftCount);
            Cores.For(2, count >= PointsWorthThreads, side =>
                Grow(side == 0 ? id + 1 : id + (2 * leftLeaves), first + (side * leftCount), side == 0 ? leftCount
                    : count - leftCount, keys));
            (TreeNode left, TreeNode right) = (Nodes[id + 1], Nodes[id + (2 * leftLeaves)]);
            (node.Children, node.Low, node.High) = ([left, right], [.. left.Low], [.. left.High]);
            Widen(node, right.Low, right.High);
        }

        if (Kind == TreeKind.Ball)
        {
            FitBall(node);
        }
    }

    private void FillLeaf(TreeNode leaf)
    {
        (leaf.Low, leaf.High) = (_input.Row(Order[leaf.First]).ToArray(), _input.Row(Order[leaf.First]).ToArray());
        for (int i = leaf.First; i < leaf.First + leaf.Count; i++)
        {
            Span<float> point = _input.Row(Order[i]);
            point.CopyTo(Points.Row(i));
            Widen(leaf, point, point);
        }
    }

    private static void Widen(TreeNode node, ReadOnlySpan<float> low, ReadOnlySpan<float> high)
    {
        for (int j = 0; j < low.Length; j++)
        {
            (node.Low[j], node.High[j]) = (
                float.MinNative(node.Low[j], low[j]),
                float.MaxNative(node.High[j], high[j])
            );
        }
    }

    private void FitBall(TreeNode node)
    {
        float[] centre = node.Centre = new float[Points.Columns];
        for (int i = 0; node.IsLeaf && i < node.Count; i++)
        {
            TensorPrimitives.MultiplyAdd(Points.Row(node.First + i), 1f / node.Count, centre, centre);
        }

        foreach (TreeNode child in node.Children)
        {
            TensorPrimitives.MultiplyAdd(child.Centre, (float)child.Count / node.Count, centre, centre);
        }

        for (int i = 0; i < node.Count; i++)
        {
            node.Radius = Math.Max(
                node.Radius,
                SmoothingKernel.Distance(Points.Row(node.First + i), centre, _manhattan)
            );
        }
    }

    private void Partition(Span<int> rows, Span<long> keys, int rank)
    {
        int axis = Kind == TreeKind.Kd ? WidestAxis(rows) : -1;
        float[] line = axis < 0 ? LongLine(rows) : [];
        for (int i = 0; i < rows.Length; i++)
        {
            int bits = BitConverter.SingleToInt32Bits(axis < 0 ? TensorPrimitives.Dot(_input.Row(rows[i]), line)
                : _input[rows[i], axis]);

            // Flipping the size of a negative float makes its bits sort as it does.
            keys[i] = ((long)(bits ^ ((bits >> 31) & int.MaxValue)) << 32) | (uint)rows[i];
        }

        SelectRank(keys, rank);
        for (int i = 0; i < rows.Length; i++)
        {
            rows[i] = (int)keys[i];
        }
    }

    // By variance, not range: a column that is nearly constant has a wide range and cannot be cut at its median.
    private int WidestAxis(ReadOnlySpan<int> rows)
    {
        (int Axis, double Width) widest = (0, 0);
        for (int j = 0; j < _input.Columns; j++)
        {
            double sum = 0, squares = 0, count = 0;
            for (int i = 0; i < rows.Length; i += 1 + (rows.Length / ProbedPoints))
            {
                double value = _input[rows[i], j];
                (sum, squares, count) = (sum + value, squares + (value * value), count + 1);
            }

            double width = squares - (sum * sum / count);
            widest = width > widest.Width ? (j, width) : widest;
        }

        return widest.Axis;
    }

    private float[] LongLine(ReadOnlySpan<int> rows)
    {
        int start = Farthest(rows, rows[0]);
        var line = new float[_input.Columns];
        TensorPrimitives.Subtract(_input.Row(Farthest(rows, start)), _input.Row(start), line);
        return line;
    }

    private int Farthest(ReadOnlySpan<int> rows, int from)
    {
        (int Row, float Distance) farthest = (from, 0);
        for (int i = 0; i < rows.Length; i += 1 + (rows.Length / ProbedPoints))
        {
            float distance = TensorPrimitives.Distance(_input.Row(rows[i]), _input.Row(from));
            farthest = distance > farthest.Distance ? (rows[i], distance) : farthest;
        }

        return farthest.Row;
    }
}
