using System.Numerics.Tensors;

namespace Driftd.Core.Numerics;

/// <summary>
/// A = LLᵀ for a symmetric A. An unknown whose column depends on earlier ones is left out and solved as 0, so that
/// duplicate rows and constant features do no harm; the library's factorisation throws there.
/// </summary>
internal sealed class Cholesky
{
    private const double UsualPivot = 1e-7;

    private readonly double[] _lower, _inversePivots;

    /// <param name="entry">Gives A's entries on and below the diagonal.</param>
    /// <param name="smallestPivot">A column is left out unless more than this share of its diagonal is its own.</param>
    public Cholesky(int size, Func<int, int, double> entry, double smallestPivot = UsualPivot)
    {
        (_lower, _inversePivots) = (new double[size * size], new double[size]);
        for (int i = 0; i < size; i++)
        {
            Span<double> row = Row(i);
            for (int j = 0; j < i; j++)
            {
                row[j] = entry(i, j);
            }

            double diagonal = entry(i, i), pivot = diagonal - Whiten(row);
            _inversePivots[i] = pivot > Math.Max(0, smallestPivot * diagonal) ? 1 / Math.Sqrt(pivot) : 0;
            _lower[(i * size) + i] = pivot * _inversePivots[i];
        }
    }

    /// <summary>Whether no column was left out.</summary>
    public bool IsPositiveDefinite => !_inversePivots.Contains(0);

    private int Size => _inversePivots.Length;

    /// <summary>An entry of L.</summary>
    public double this[int row, int column] => _lower[(row * Size) + column];

    /// <summary>Replaces b by L⁻¹b, and returns its squared length bᵀA⁻¹b.</summary>
    public double Whiten(Span<double> b)
    {
        for (int i = 0; i < b.Length; i++)
        {
            b[i] = (b[i] - Dot(Row(i), b[..i])) * _inversePivots[i];
        }

        return Dot(b, b);
    }

    /// <summary>The x of Ax = b.</summary>
    public double[] Solve(ReadOnlySpan<double> b)
    {
        double[] x = b.ToArray();
        Whiten(x);
        for (int i = Size - 1; i >= 0; i--)
        {
            x[i] *= _inversePivots[i];
            TensorPrimitives.MultiplyAdd(Row(i), -x[i], x.AsSpan(0, i), x.AsSpan(0, i));
        }

        return x;
    }

    /// <summary>A column of L⁻¹. Its squared length is that entry on the diagonal of A⁻¹.</summary>
    public double[] InverseColumn(int column)
    {
        var unit = new double[Size];
        unit[column] = 1;
        Whiten(unit);
        return unit;
    }

    private static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b) =>
        a.IsEmpty ? 0 : TensorPrimitives.Dot(a, b);

    private Span<double> Row(int row) => _lower.AsSpan(row * Size, row);
}
