using Driftd.Core.KernelSums;
using Driftd.Core.KernelSums.Trees;
using Driftd.Core.Numerics;

namespace Driftd.Core.Conditional;

/// <summary>
/// The leave-one-out log-likelihood of (x, y), by which the bandwidths of a conditional density are chosen (Holmes,
/// Gray and Isbell, "Fast kernel conditional density estimation: A dual-tree Monte Carlo approach").
/// </summary>
internal sealed class JointLikelihood
{
    private const int Draws = 25;
    private const double Confidence = 1.5;

    // One isolated point would otherwise decide the whole score.
    private const double LeastSum = 1e-6;

    private static readonly SmoothingKernel Unit = SmoothingKernel.Gaussian(1);
    private static readonly float[] Ones = [.. Enumerable.Repeat(1f, QueryTile.Size)];

    private readonly PointTree _tree;
    private readonly QueryTile _tile;
    private readonly double[] _sums;
    private readonly double _growth;
    private readonly SeededRandom? _random;
    private TreeNode? _loaded;

    private JointLikelihood(Matrix joint, double error, SeededRandom? random)
    {
        (_tree, _tile) = (new PointTree(joint, TreeKind.Kd), new QueryTile(joint.Columns, 1));
        (_sums, _growth, _random) = (new double[joint.Rows], Math.Exp(error / 2), random);
    }

    /// <summary>Within <paramref name="error"/> of the exact mean log-likelihood.</summary>
    public static double Deterministic(Matrix x, Matrix y, ConditionalBandwidths bandwidths, double error) =>
        Of(x, y, bandwidths, error, null);

    /// <summary>
    /// Also prunes where a sample of pairs varies little. It has no bound, and gives a whole node one value.
    /// </summary>
    public static double MonteCarlo(Matrix x, Matrix y, ConditionalBandwidths bandwidths, double error,
        SeededRandom random) => Of(x, y, bandwidths, error, random);

    private static double Of(Matrix x, Matrix y, ConditionalBandwidths bandwidths, double error, SeededRandom? random)
    {
        var walk = new JointLikelihood(bandwidths.Join(x, y), error, random);
        walk.Visit(walk._tree.Root, walk._tree.Root);
        double logVolume = SmoothingKernel.Gaussian(bandwidths.X)
            .LogVolume(x.Columns) + SmoothingKernel.Gaussian(bandwidths.Y).LogVolume(y.Columns);
        return walk._sums.Average(sum => Math.Log(Math.Max(LeastSum, sum))) - Math.Log(x.Rows - 1) - logVolume;
    }

    private void Visit(TreeNode query, TreeNode source)
    {
        if ((BoundedMean(query, source) ?? SampledMean(query, source)) is { } mean)
        {
            for (int i = query.First; i < query.First + query.Count; i++)
            {
                _sums[i] += mean * (source.Count - (i >= source.First && i < source.First + source.Count ? 1 : 0));
            }
        }
        else if (query.IsLeaf && source.IsLeaf)
        {
            AddExactly(query, source);
        }
        else if (source.IsLeaf || (!query.IsLeaf && query.Count >= source.Count))
        {
            Array.ForEach(query.Children, child => Visit(child, source));
        }
        else
        {
            Array.ForEach(source.Children, child => Visit(query, child));
        }
    }

    // Half of the error is relative to each term, and half to the floor. Bounding the shortfall bounds the excess too.
    private double? BoundedMean(TreeNode query, TreeNode source)
    {
        (double near, double far) = query.Gaps(source, false);
        double low = Unit.At(far), high = Unit.At(near);
        return (high - low) / 2 <= (1 - (1 / _growth)) * Math.Max(low, LeastSum / _sums.Length)
            ? (low + high) / 2
            : null;
    }

    private double? SampledMean(TreeNode query, TreeNode source)
    {
        // Two leaves are summed exactly in the time that the draws would take.
        if (_random is null || (query.IsLeaf && source.IsLeaf))
        {
            return null;
        }

        double sum = 0, squares = 0;
        for (int drawn = 0; drawn < Draws;)
        {
            int i = query.First + _random.Next(query.Count), j = source.First + _random.Next(source.Count);
            if (i != j)
            {
                double value = Unit.Between(_tree.Points.Row(i), _tree.Points.Row(j));
                (sum, squares, drawn) = (sum + value, squares + (value * value), drawn + 1);
            }
        }

        // Draws that all sit at the kernel's floor agree, but say nothing of the few close pairs.
        double mean = sum / Draws, error = Math.Sqrt(Math.Max(0, (squares / Draws) - (mean * mean)) / (Draws - 1));
        return mean > LeastSum && Confidence * error <= ((_growth * _growth) - 1) * mean ? mean : null;
    }

    private void AddExactly(TreeNode query, TreeNode source)
    {
        if (_loaded != query)
        {
            _tile.Load(_tree.Points, query.First, query.Count);
            _loaded = query;
        }

        _tile.Sums(0).Clear();
        _tile.Measure(_tree.Points, source.First, source.Count, false);
        if (query == source)
        {
            _tile.LeaveOwnOut();
        }

        _tile.Weigh(Unit, Ones.AsSpan(0, source.Count), 0);
        Span<double> sums = _sums.AsSpan(query.First, query.Count);
        System.Numerics.Tensors.TensorPrimitives.Add(sums, _tile.Sums(0)[..query.Count], sums);
    }
}
