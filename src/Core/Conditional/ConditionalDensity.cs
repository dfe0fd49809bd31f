using System.Numerics.Tensors;
using Driftd.Core.KernelSums;
using Driftd.Core.KernelSums.Trees;
using Driftd.Core.Numerics;

namespace Driftd.Core.Conditional;

/// <summary>
/// The Gaussian kernel estimate of p(y | x). One traversal serves its numerator and its denominator, each to a
/// share of the tolerance (Slagle and Gray, "Dual Tree Kernel Conditional Density Estimation").
/// </summary>
internal sealed class ConditionalDensity(Matrix x, Matrix y, ConditionalBandwidths bandwidths, double tolerance)
{
    private const int Numerator = 0, Denominator = 1;

    private static readonly SmoothingKernel Unit = SmoothingKernel.Gaussian(1);

    private readonly SourceTree _sources = new(SumProblem.Of(bandwidths.Join(x, y), Unit), TreeKind.Kd);
    private readonly int[] _dimensions = [x.Columns + y.Columns, x.Columns];
    private readonly double[] _tolerances = [tolerance / (2 + tolerance), tolerance / (3 + tolerance)];

    /// <summary>
    /// Σ K(x)K(y) and Σ K(x) at each query. Their ratio is within the tolerance, and is p(y | x) times the volume of
    /// y's kernel.
    /// </summary>
    public (double[] Joint, double[] Marginal) Sums(Matrix queryX, Matrix queryY)
    {
        double[][] sums = [new double[queryX.Rows], new double[queryX.Rows]];
        var queries = new PointTree(bandwidths.Join(queryX, queryY), TreeKind.Kd);
        DualDescent.Run(queries, _sources.Tree, Unit, () =>
        {
            var tile = new QueryTile(_dimensions[Numerator], 2);
            return (leaf, frontier) =>
            {
                tile.Load(queries.Points, leaf.First, leaf.Count);
                var pruned = new (double Low, double Middle)[2];
                VisitNearestFirst(tile, leaf, frontier, (true, true), pruned);
                foreach (int part in (int[])[Numerator, Denominator])
                {
                    TensorPrimitives.Add(tile.Sums(part), pruned[part].Middle, tile.Sums(part));
                }

                tile.CopyTo(sums, leaf.First, queries.Order);
            };
        });
        return (sums[Numerator], sums[Denominator]);
    }

    /// <summary>
    /// −log p(y | x) up to a constant. One imagined neighbour keeps it finite, and ordinary where x has no neighbours.
    /// </summary>
    public double[] Surprises(Matrix queryX, Matrix queryY)
    {
        (double[] joint, double[] marginal) = Sums(queryX, queryY);
        return [.. joint.Select((sum, i) => Math.Log((marginal[i] + 1) / (sum + 0.1)))];
    }

    private void VisitNearestFirst(QueryTile tile, TreeNode leaf, IEnumerable<TreeNode> nodes,
        (bool Numerator, bool Denominator) open, (double Low, double Middle)[] pruned)
    {
        foreach (TreeNode node in nodes.OrderBy(node => leaf.Gaps(node, false).Near))
        {
            bool Remains(int part)
            {
                (double near, double far) = leaf.BoxGaps(node, false, _dimensions[part]);
                double low = Unit.At(far), high = Unit.At(near),
                    least = pruned[part].Low + tile.Least(part) + (node.Count * low);
                if (high - low <= 2 * _tolerances[part] * least / _sources.Problem.Count)
                {
                    pruned[part] = (pruned[part].Low + (node.Count * low),
                        pruned[part].Middle + (node.Count * (low + high) / 2));
                    return false;
                }

                if (node.IsLeaf)
                {
                    tile.Measure(_sources.Tree.Points, node.First, node.Count, false, _dimensions[part]);
                    tile.Weigh(Unit, _sources.Problem.Weights.AsSpan(node.First, node.Count), part);
                }

                return !node.IsLeaf;
            }

            (bool, bool) still = (open.Numerator && Remains(Numerator), open.Denominator && Remains(Denominator));
            if (still != (false, false))
            {
                VisitNearestFirst(tile, leaf, node.Children, still, pruned);
            }
        }
    }
}
