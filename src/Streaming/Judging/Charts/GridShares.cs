using Driftd.Core.Sketches;

namespace Driftd.Streaming.Judging.Charts;

/// <summary>The share of a number's values at each point of its sketch's grid.</summary>
internal sealed class GridShares
{
    // A few outliers must not squeeze everything else into one bin.
    private const double Tail = 0.002;

    private readonly (int Cell, double Share)[] _cells;

    public GridShares(QuantileSketch sketch)
    {
        double total = sketch.Count, below = 0;
        _cells = [.. sketch.Occupied().Select(cell => (cell.Cell, cell.Count / total))];
        foreach ((int cell, double share) in _cells)
        {
            if (below < 1 - Tail && below + share > Tail)
            {
                Bulk = (Bulk?.First ?? cell, cell);
            }

            below += share;
        }
    }

    /// <summary>The cells that hold all but the far tails; null if there are no values.</summary>
    public (int First, int Last)? Bulk { get; }

    public double[] In(Bins bins)
    {
        var shares = new double[bins.Count];
        foreach ((int cell, double share) in _cells)
        {
            shares[Math.Clamp((cell - bins.FirstCell) / bins.CellsEach, 0, bins.Count - 1)] += share;
        }

        return shares;
    }
}

/// <summary>Runs of equally many grid cells. The outermost also take what lies beyond them.</summary>
internal readonly record struct Bins(int FirstCell, int CellsEach, int Count)
{
    private const int Most = 40;
    private const int Margin = 2;

    public double From => EdgeBelow(FirstCell);

    public double To => EdgeBelow(FirstCell + (Count * CellsEach));

    public static Bins Covering(GridShares reference, GridShares window)
    {
        (int First, int Last) one =
                reference.Bulk ?? window.Bulk ?? (QuantileSketch.Cells / 2, QuantileSketch.Cells / 2),
            other = window.Bulk ?? one;
        int first = Math.Min(one.First, other.First) - Margin,
            cells = Math.Max(one.Last, other.Last) + Margin + 1 - first;
        int each = (cells + Most - 1) / Most;
        return new Bins(first, each, (cells + each - 1) / each);
    }

    private static double EdgeBelow(int cell) => (QuantileSketch.ValueOf(cell - 1) + QuantileSketch.ValueOf(cell)) / 2;
}
