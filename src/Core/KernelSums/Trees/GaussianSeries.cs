using System.Numerics.Tensors;
using MathNet.Numerics;

namespace Driftd.Core.KernelSums.Trees;

/// <summary>
/// Lets a node stand in for its points under a Gaussian kernel. With u and v measured in bandwidths from the node's
/// centre, K = exp(−u²/2) exp(−v²/2) exp(u·v), and the last factor's Taylor series parts the queries from the sources.
/// </summary>
internal sealed class GaussianSeries
{
    private const int MostDimensions = 4, MostDegree = 7;

    // In bandwidths. No series is close enough for a wider node, and further out the kernel's floor would spoil it.
    private const double WidestNode = 1.5, FarthestQuery = 8;

    private readonly SourceTree _sources;
    private readonly double _bandwidth, _factorial;
    private readonly int _degree;
    private readonly Monomial[] _terms;
    private readonly Expansion?[] _expansions;

    private GaussianSeries(SourceTree sources)
    {
        (_sources, _bandwidth) = (sources, sources.Problem.Kernel.Bandwidth);
        int dimensions = sources.Problem.Dimensions;
        _degree = Enumerable.Range(1, MostDegree)
            .Last(degree => SpecialFunctions.Binomial(degree + dimensions, degree) <= QueryTile.Size);
        _factorial = SpecialFunctions.Factorial(_degree + 1);
        _terms = Monomial.UpTo(_degree, dimensions);
        _expansions = new Expansion?[sources.Tree.Nodes.Length];
    }

    /// <summary>The work of <see cref="AddTo"/>, in the units of <see cref="SumProblem.PairCost"/>.</summary>
    public double Cost => QueryTile.Size * _terms.Length * (4 + (2 * _sources.Problem.Channels.Length));

    /// <summary>Null for other kernels, and in dimensions where a useful degree has too many terms.</summary>
    public static GaussianSeries? For(SourceTree sources) =>
        sources.Problem is { Kernel.Profile: KernelProfile.Gaussian, Dimensions: <= MostDimensions }
            ? new(sources)
            : null;

    /// <summary>
    /// A bound on what <see cref="AddTo"/> gets wrong for any query of a leaf; infinite if it cannot be used.
    /// </summary>
    /// <param name="highest">The largest kernel value between the leaf and the node.</param>
    public double Error(TreeNode leaf, TreeNode node, double highest)
    {
        Expansion expansion = _expansions[node.Id] ??= Expand(node);
        if (expansion.Coefficients.Length == 0 || Reach(leaf, expansion.Centre) is not (<= FarthestQuery and var reach))
        {
            return double.PositiveInfinity;
        }

        // Lagrange's remainder is at most |u·v|^(p+1) / (p+1)! times the kernel at the source or at the centre.
        return highest * expansion.Moment * Power(reach) / _factorial;
    }

    /// <summary>Adds a node with a finite <see cref="Error"/> to the sums of every channel.</summary>
    public void AddTo(QueryTile tile, TreeNode node)
    {
        Expansion expansion = _expansions[node.Id]!;
        tile.Expand(expansion.Centre, _bandwidth, _terms);
        for (int c = 0; c < expansion.Coefficients.Length; c++)
        {
            tile.WeighTerms(expansion.Coefficients[c], c);
        }
    }

    /// <summary>How many bandwidths the farthest corner of a node's box lies from a point.</summary>
    private double Reach(TreeNode node, float[] point)
    {
        double squares = 0;
        for (int j = 0; j < point.Length; j++)
        {
            double gap = double.MaxNative(node.High[j] - point[j], point[j] - node.Low[j]);
            squares += gap * gap;
        }

        return Math.Sqrt(squares) / _bandwidth;
    }

    private double Power(double length)
    {
        double power = length;
        for (int k = 0; k < _degree; k++)
        {
            power *= length;
        }

        return power;
    }

    // Threads may both expand a node, and get the same numbers.
    private Expansion Expand(TreeNode node)
    {
        float[] centre = node.Centre ?? [.. node.Low.Zip(node.High, (low, high) => (low / 2) + (high / 2))];
        if (Reach(node, centre) > WidestNode)
        {
            return new Expansion(centre, [], 0);
        }

        SumProblem problem = _sources.Problem;
        var tile = new QueryTile(problem.Dimensions, 0);
        double[][] sums = problem.NewSums(_terms.Length);
        double moment = 0;
        for (int first = node.First, end = first + node.Count; first < end; first += QueryTile.Size)
        {
            int count = Math.Min(QueryTile.Size, end - first);
            tile.Load(problem.Sources, first, count);
            tile.Measure(new Numerics.Matrix(1, centre.Length, centre), 0, 1, manhattan: false);
            Span<float> squares = tile.Gaps(0);
            for (int i = 0; i < count; i++)
            {
                moment += problem.Weights[first + i] * Power(Math.Sqrt(squares[i]) / _bandwidth);
            }

            tile.Expand(centre, _bandwidth, _terms);
            for (int c = 0; c < sums.Length; c++)
            {
                for (int t = 0; t < _terms.Length; t++)
                {
                    sums[c][t] += TensorPrimitives.Dot(tile.Gaps(t)[..count], problem.Channels[c].AsSpan(first, count));
                }
            }
        }

        float[] Scaled(double[] channel) => [.. channel.Select((sum, t) => (float)(sum / _terms[t].Factorial))];
        return new Expansion(centre, Array.ConvertAll(sums, Scaled), moment);
    }

    /// <param name="Coefficients">For each channel, Σ w exp(−v²/2) v^α / α!; none for a node that is too wide.</param>
    /// <param name="Moment">Σ w ‖v‖^(p+1).</param>
    private sealed record Expansion(float[] Centre, float[][] Coefficients, double Moment);
}
