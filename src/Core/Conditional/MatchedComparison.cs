using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.KernelSums.Trees;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.Conditional;

/// <summary>
/// Tests whether outcomes differ between two samples at equal inputs, however the inputs themselves have moved.
/// <list type="number">
/// <item>The pooled rows are cut into cells of eight neighbours, blind to their sample.</item>
/// <item>
/// A row's contrast is 1 if it is of the second sample, less the chance of that given its cell and its inputs.
/// </item>
/// <item>If p(outcome | inputs) is the same, Σ contrast · outcome has mean zero in each cell, independently.</item>
/// <item>
/// The statistic asks whether nearby cells err the same way, at several widths; its null flips their signs.
/// </item>
/// </list>
/// A bias needs three failures at once: wide cells, a wrong propensity, and outcomes that still depend on the inputs.
/// </summary>
internal sealed class MatchedComparison : IPairTerms
{
    private const int CellRows = 8, MostGroups = 256;

    // As multiples of the median distance. The first is in effect a constant kernel, for a change everywhere.
    private static readonly double[] Widths = [100, 0.7, 0.3, 0.12];

    private readonly Matrix _products;
    private readonly Matrix[] _kernels;

    /// <param name="places">Where each row lies; the first sample's rows come first.</param>
    /// <param name="logOdds">From <see cref="Propensity.LogOdds"/>.</param>
    /// <param name="outcomes">
    /// Any functions of a row that were not fitted to these rows, best with mean zero at every place.
    /// </param>
    public MatchedComparison(Matrix places, float[] logOdds, Matrix outcomes, int firstCount)
    {
        // The tree breaks ties by row number, which would part the two samples wherever inputs are equal.
        int[] shuffled = new SeededRandom(0).Permutation(places.Rows);
        var tree = new PointTree(places.SelectRows(shuffled), TreeKind.Kd, leafSize: CellRows);
        int[] order = Array.ConvertAll(tree.Order, i => shuffled[i]);
        int[][] cells = [.. tree.Leaves.Select(leaf => order[leaf.First..(leaf.First + leaf.Count)])
            .Where(cell => cell.Min() < firstCount && cell.Max() >= firstCount)];
        Contrasts = new double[places.Rows];
        Array.ForEach(cells, cell => SetContrasts(cell, logOdds, firstCount));

        int[][] groups =
            [.. cells.Chunk(1 + (cells.Length / MostGroups)).Select(chunk => chunk.SelectMany(cell => cell).ToArray())];
        Matrix sums = Matrix.Create(groups.Length, outcomes.Columns, (g, c) =>
            groups[g].Sum(i => Contrasts[i] * outcomes[i, c]));
        Matrix centres = Matrix.Create(groups.Length, places.Columns, (g, j) => groups[g].Average(i => places[i, j]));
        float[] information =
        [
            .. groups.Select(group => (float)group.Where(i => i >= firstCount).Sum(i => Contrasts[i])),
        ];
        double median = DistanceQuantiles.Euclidean(centres, new SeededRandom(0)).Median;
        _products = MatrixProduct.MultiplyTransposed(sums, sums);
        _kernels = [.. Widths.Select(width => KernelValues.Gaussian(centres, centres, width * median))];

        double unmoved = (double)firstCount * (places.Rows - firstCount) / places.Rows * (CellRows - 1) / CellRows;
        Overlap = Math.Min(1, information.Sum() / unmoved);
        Distance =
            Overlap < 1e-6 ? 0 : Overlap * Math.Sqrt(_kernels.Average(kernel => MeanSquare(kernel, information)));
    }

    /// <summary>For each row; zero in a cell that holds only one of the samples.</summary>
    public double[] Contrasts { get; }

    /// <summary>
    /// How much of the comparison is left after the inputs' move: about 1 with none, and 0 if the samples lie apart.
    /// </summary>
    public double Overlap { get; }

    /// <summary>
    /// The root-mean-square difference in the outcomes, times <see cref="Overlap"/> so that little evidence cannot make
    /// it large.
    /// </summary>
    public double Distance { get; }

    public int Size => _products.Rows;

    public int Kernels => _kernels.Length;

    public double PValue(int resamples, SeededRandom random) =>
        Size < 2 ? 1 : PValues.Aggregate(QuadraticForms.Evaluate(this, Resamples.Signs(Size, resamples, random)));

    public void Fill(int row, int first, int count, Span<float> terms)
    {
        for (int k = 0; k < Kernels; k++)
        {
            TensorPrimitives.Multiply(_kernels[k].Row(row).Slice(first, count), _products.Row(row).Slice(first, count),
                terms[(k * QuadraticForms.PieceLength)..]);
        }
    }

    private double MeanSquare(Matrix kernel, float[] information)
    {
        double weight = Enumerable.Range(0, Size)
            .Sum(g => (double)information[g] * TensorPrimitives.Dot(kernel.Row(g), information));
        return Math.Max(0, TensorPrimitives.Dot(kernel.Values, _products.Values)) / weight;
    }

    private void SetContrasts(int[] cell, float[] logOdds, int firstCount)
    {
        Span<double> chances = stackalloc double[cell.Length];
        Propensity.GivenCount(
            Array.ConvertAll(cell, i => (double)logOdds[i]),
            cell.Count(i => i >= firstCount),
            chances
        );
        for (int i = 0; i < cell.Length; i++)
        {
            Contrasts[cell[i]] = (cell[i] < firstCount ? 0 : 1) - chances[i];
        }
    }
}
