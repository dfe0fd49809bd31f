using Driftd.Core.KernelSums;
using Driftd.Core.Numerics;

namespace Driftd.Core.Coresets;

/// <summary>
/// A few weighted points whose kernel regression is close to that of many
/// (Zheng, "Algorithms and Coresets for Large-Scale Kernel Smoothing", chapter 5).
/// </summary>
internal sealed record RegressionCoreset(Matrix X, Matrix Y, float[] Weights)
{
    // Each older region is this many times as long, and its cells as wide. The newest is a sixteenth of the rows.
    private const double Growth = 1.5, NewestShare = 1.0 / 16;

    /// <summary>G-Aggregate: the mean x, the mean y and the count of each occupied cell of a grid.</summary>
    public static RegressionCoreset Grid(Matrix x, Matrix y, double side) =>
        Aggregate(x, y, Enumerable.Range(0, x.Rows).GroupBy(i => GridCell.Of(x.Row(i), side)));

    /// <summary>
    /// Aggregate-Neighbor: the grid, and the full data's regression at the centre of each empty cell that shares a
    /// face with an occupied one. Such a point weighs the kernel sum there, at most 1, so it counts only in gaps.
    /// </summary>
    public static RegressionCoreset GridWithNeighbours(Matrix x, Matrix y, double side, SmoothingKernel kernel)
    {
        RegressionCoreset grid = Grid(x, y, side);
        HashSet<ulong> taken = [.. Enumerable.Range(0, x.Rows).Select(i => GridCell.Of(x.Row(i), side))];
        var centres = new List<float>();
        for (int i = 0; i < grid.X.Rows; i++)
        {
            for (int face = 0; face < 2 * x.Columns; face++)
            {
                float[] centre =
                [
                    .. grid.X.Row(i).ToArray().Select(value => (float)((Math.Floor(value / side) + 0.5) * side)),
                ];
                centre[face / 2] += (float)(face % 2 == 0 ? side : -side);
                centres.AddRange(taken.Add(GridCell.Of(centre, side)) ? centre : []);
            }
        }

        var empty = new Matrix(centres.Count / x.Columns, x.Columns, [.. centres]);
        double[][] sums = new SumPlanner(SumProblem.Of(x, kernel, y), new Tolerance(1e-3), 0).Sum(empty);
        double share = Math.Exp((x.Columns * Math.Log(side)) - kernel.LogVolume(x.Columns));
        Matrix values = Matrix.Create(empty.Rows, y.Columns, (i, c) =>
            sums[0][i] > 0 ? sums[c + 1][i] / sums[0][i] : 0
        );
        return new RegressionCoreset(Matrix.Stack(grid.X, empty), Matrix.Stack(grid.Y, values),
            [.. grid.Weights, .. sums[0].Select(sum => (float)(Math.Min(1, share) * Math.Min(1, sum)))]);
    }

    /// <summary>
    /// Z-Aggregate: the means of equal runs along the Z-order curve. It is coarse where points are sparse.
    /// </summary>
    public static RegressionCoreset ZOrder(Matrix x, Matrix y, int size)
    {
        var curve = ZOrderCurve.Around(x.Values);
        return Aggregate(
            x,
            y,
            Enumerable.Range(0, x.Rows).OrderBy(i => curve.Key(x.Row(i))).Chunk((x.Rows + size - 1) / size)
        );
    }

    /// <summary>
    /// Progressive G-Aggregate, for rows in the order they came: the grid is fine for the newest, and coarser with age.
    /// </summary>
    public static RegressionCoreset Progressive(Matrix x, Matrix y, int size)
    {
        double Region(int row) =>
            Math.Floor(Math.Log(1 + ((Growth - 1) * (x.Rows - 1 - row) / (NewestShare * x.Rows)), Growth));
        double[] widths = [.. Enumerable.Range(0, x.Rows).Select(row => Math.Pow(Growth, Region(row)))];
        (double, ulong) Cell(int row, double side) => (widths[row], GridCell.Of(x.Row(row), side * widths[row]));
        double finest = SideFor(x, size, Cell);
        return Aggregate(x, y, Enumerable.Range(0, x.Rows).GroupBy(row => Cell(row, finest)));
    }

    /// <summary>About the finest grid that has at most <paramref name="size"/> occupied cells.</summary>
    public static double SideFor(Matrix x, int size) => SideFor(x, size, (row, side) => GridCell.Of(x.Row(row), side));

    private static double SideFor<T>(Matrix x, int size, Func<int, double, T> cell)
    {
        double fits = Math.Max(1e-30, 4.0 * x.Values.Max(Math.Abs)), tooFine = fits / 1e7;
        for (int step = 0; step < 9; step++)
        {
            double side = Math.Sqrt(fits * tooFine);
            bool small =
                Enumerable.Range(0, x.Rows).Select(i => cell(i, side)).Distinct().Take(size + 1).Count() <= size;
            (fits, tooFine) = small ? (side, tooFine) : (fits, side);
        }

        return fits;
    }

    private static RegressionCoreset Aggregate(Matrix x, Matrix y, IEnumerable<IEnumerable<int>> groups)
    {
        int[][] cells = [.. groups.Select(group => group.ToArray())];
        Matrix Means(Matrix values) =>
            Matrix.Create(cells.Length, values.Columns, (cell, j) => cells[cell].Average(i => (double)values[i, j]));
        return new RegressionCoreset(Means(x), Means(y), [.. cells.Select(cell => (float)cell.Length)]);
    }
}
