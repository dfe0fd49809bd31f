using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample;

/// <summary>What every two-sample test does with its input.</summary>
internal static class Samples
{
    public static void Check(Matrix x, Matrix y, int leastRows)
    {
        ArgumentOutOfRangeException.ThrowIfZero(x.Columns);
        ArgumentOutOfRangeException.ThrowIfNotEqual(y.Columns, x.Columns);
        ArgumentOutOfRangeException.ThrowIfLessThan(x.Rows, leastRows);
        ArgumentOutOfRangeException.ThrowIfLessThan(y.Rows, leastRows);
        Arguments.RequireFinite(x, nameof(x));
        Arguments.RequireFinite(y, nameof(y));
    }

    /// <summary>
    /// Equally many rows of each side in random order, since neighbours in a file or stream are often alike.
    /// </summary>
    public static (Matrix X, Matrix Y) Pair(Matrix x, Matrix y, SeededRandom random) =>
        (x.Draw(y.Rows, random), y.Draw(x.Rows, random));

    /// <summary>Rows to choose bandwidths from, drawn with no regard to their side.</summary>
    public static Matrix Pool(Matrix x, Matrix y, SeededRandom random, int rows = 1000)
    {
        int[] chosen = random.Choose(x.Rows + y.Rows, rows);
        var pool = new Matrix(chosen.Length, x.Columns);
        for (int i = 0; i < chosen.Length; i++)
        {
            (chosen[i] < x.Rows ? x.Row(chosen[i]) : y.Row(chosen[i] - x.Rows)).CopyTo(pool.Row(i));
        }

        return pool;
    }

    /// <summary>The root of the largest estimate of a squared distance, or 0 if none is positive.</summary>
    public static double Distance(IEnumerable<double> squares) => Math.Sqrt(Math.Max(0, squares.Max()));
}
