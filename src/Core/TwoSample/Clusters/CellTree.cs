using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample.Clusters;

/// <summary>
/// Nested clusters of any shape. Each row joins the cell of the nearest of some random rows, and links that cell with
/// the next nearest. Clusters then merge in pairs, those first that have the most links for their sizes (Bonald,
/// Charpentier, Galland and Hollocou, "Hierarchical Graph Clustering using Node Pair Sampling").
/// </summary>
internal sealed class CellTree
{
    private const int LinksOfRow = 2, LeastCellRows = 8;

    private readonly int[] _cellOfRow;

    public CellTree(Matrix points, int cells, SeededRandom random)
    {
        Centres = random.Choose(points.Rows, Math.Min(cells, Math.Max(2, points.Rows / LeastCellRows)));
        _cellOfRow = new int[points.Rows];
        var centres = new PointColumns(points.SelectRows(Centres));
        var links = new Matrix(Centres.Length, Centres.Length);
        float[] gaps = new float[Centres.Length];
        for (int row = 0; row < points.Rows; row++)
        {
            centres.SquaredDistances(points.Row(row), 0, gaps);
            int own = _cellOfRow[row] = TakeNearest(gaps);
            for (int link = 0; link < Math.Min(LinksOfRow, gaps.Length - 1); link++)
            {
                int other = TakeNearest(gaps);
                links[own, other]++;
                links[other, own]++;
            }
        }

        Clusters = Merge(links);
    }

    /// <summary>The row at the centre of each cell.</summary>
    public int[] Centres { get; }

    /// <summary>The cells of each cluster: the single ones, and every union short of the whole.</summary>
    public IReadOnlyList<int[]> Clusters { get; }

    /// <summary>How many of some rows lie in each cell.</summary>
    public int[] Counts(Range rows)
    {
        var counts = new int[Centres.Length];
        foreach (int cell in _cellOfRow.AsSpan(rows))
        {
            counts[cell]++;
        }

        return counts;
    }

    private static int TakeNearest(float[] gaps)
    {
        int nearest = TensorPrimitives.IndexOfMin<float>(gaps);
        gaps[nearest] = float.PositiveInfinity;
        return nearest;
    }

    private static List<int[]> Merge(Matrix links)
    {
        List<int> open = [.. Enumerable.Range(0, links.Rows)];
        int[][] members = [.. open.Select(cell => new[] { cell })];
        float[] sizes = [.. open.Select(cell => 1 + TensorPrimitives.Sum(links.Row(cell)))];
        List<int[]> clusters = [.. members];
        while (open.Count > 2)
        {
            (int kept, int gone) = ClosestPair(links, sizes, open);
            open.Remove(gone);
            open.ForEach(other => links[other, kept] = links[kept, other] += links[gone, other]);
            sizes[kept] += sizes[gone];
            clusters.Add(members[kept] = [.. members[kept], .. members[gone]]);
        }

        return clusters;
    }

    private static (int, int) ClosestPair(Matrix links, float[] sizes, List<int> open)
    {
        (int A, int B, float Closeness) best = (0, 0, -1);
        for (int i = 1; i < open.Count; i++)
        {
            for (int j = 0, a = open[i]; j < i; j++)
            {
                float closeness = links[a, open[j]] / (sizes[a] * sizes[open[j]]);
                best = closeness > best.Closeness ? (a, open[j], closeness) : best;
            }
        }

        return (best.A, best.B);
    }
}
