using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums.Trees;

/// <summary>A tree on the sources of a sum, with what each node needs to stand in for its points.</summary>
internal sealed class SourceTree
{
    private readonly double[] _totals, _spreads;
    private readonly Matrix _centroids;

    public SourceTree(SumProblem problem, TreeKind kind)
    {
        Tree = new PointTree(problem.Sources, kind, problem.Kernel.Manhattan);
        Problem = problem with
        {
            Sources = Tree.Points,
            Channels = [.. problem.Channels.Select(channel => Array.ConvertAll(Tree.Order, i => channel[i]))],
        };
        _totals = new double[Tree.Nodes.Length * problem.Channels.Length];
        _spreads = new double[Tree.Nodes.Length];
        _centroids = new Matrix(Tree.Nodes.Length, problem.Dimensions);
        for (int id = Tree.Nodes.Length - 1; id >= 0; id--)
        {
            AddTotals(Tree.Nodes[id]);
            if (problem.Kernel.Profile == KernelProfile.Epanechnikov)
            {
                AddMoments(Tree.Nodes[id]);
            }
        }

        Series = GaussianSeries.For(this);
    }

    public PointTree Tree { get; }

    public GaussianSeries? Series { get; }

    /// <summary>The problem, in the order of the leaves.</summary>
    public SumProblem Problem { get; }

    /// <summary>The sum of a channel over a node: its weight, a sum of targets, or the count of a class.</summary>
    public double Total(TreeNode node, int channel = 0) => _totals[(node.Id * Problem.Channels.Length) + channel];

    /// <summary>
    /// Adds factor · Σ w‖q − x‖² over a node to each query's sum, in constant time. An Epanechnikov
    /// sum over a node that lies wholly within reach is its weight less this over h².
    /// </summary>
    public void AddSquaredDistances(QueryTile tile, TreeNode node, double factor, Span<double> sums)
    {
        tile.Measure(_centroids, node.Id, 1, manhattan: false);
        Span<float> gaps = tile.Gaps(0);
        double weight = factor * Total(node), spread = factor * _spreads[node.Id];
        for (int i = 0; i < gaps.Length; i++)
        {
            sums[i] += (weight * gaps[i]) + spread;
        }
    }

    private void AddTotals(TreeNode node)
    {
        for (int c = 0; c < Problem.Channels.Length; c++)
        {
            double total = node.IsLeaf ? 0 : Total(node.Children[0], c) + Total(node.Children[1], c);
            foreach (float value in Problem.Channels[c].AsSpan(node.First, node.IsLeaf ? node.Count : 0))
            {
                total += value;
            }

            _totals[(node.Id * Problem.Channels.Length) + c] = total;
        }
    }

    private void AddMoments(TreeNode node)
    {
        int parts = node.IsLeaf ? node.Count : 2;
        double Weight(int part) => node.IsLeaf ? Problem.Weights[node.First + part] : Total(node.Children[part]);
        double Place(int part, int j) =>
            node.IsLeaf ? Tree.Points[node.First + part, j] : _centroids[node.Children[part].Id, j];
        double spread = node.Children.Sum(child => _spreads[child.Id]);
        for (int j = 0; j < Problem.Dimensions && Total(node) > 0; j++)
        {
            double mean = 0;
            for (int part = 0; part < parts; part++)
            {
                mean += Weight(part) * Place(part, j);
            }

            _centroids[node.Id, j] = (float)(mean /= Total(node));
            for (int part = 0; part < parts; part++)
            {
                double offset = Place(part, j) - mean;
                spread += Weight(part) * offset * offset;
            }
        }

        _spreads[node.Id] = spread;
    }
}
