using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Driftd.Core.Numerics;

namespace Driftd.Core.Subspaces;

/// <summary>The one-sided Jacobi SVD, in place and with no allocation, as the ingest path needs it.</summary>
internal static class RowRotations
{
    private const int MostSweeps = 12;
    private const float Tolerance = 1e-4f;

    /// <summary>Turns B into ΣWᵀ, with orthogonal rows in no order, by rotations that leave BᵀB as it was.</summary>
    /// <param name="squares">Receives the squared length of each row.</param>
    public static void Orthogonalise(Span<float> rows, Span<float> squares)
    {
        int width = rows.Length / squares.Length;
        bool turned = true;
        for (int sweep = 0; ; sweep++)
        {
            for (int i = 0; i < squares.Length; i++)
            {
                squares[i] = TensorPrimitives.SumOfSquares(rows.Slice(i * width, width));
            }

            if (!turned || sweep == MostSweeps)
            {
                return;
            }

            // Rows that are mere rounding would turn for ever, and sink into slow denormal numbers.
            float negligible = 1e-12f * TensorPrimitives.Sum(squares);
            turned = false;
            for (int i = 1; i < squares.Length; i++)
            {
                for (int j = 0; j < i; j++)
                {
                    turned |= Math.Min(squares[i], squares[j]) > negligible && Turn(
                        rows.Slice(i * width, width), rows.Slice(j * width, width), ref squares[i], ref squares[j]);
                }
            }
        }
    }

    /// <summary>
    /// The leading right singular vectors, as rows; none for what is mere rounding. Overwrites its input.
    /// </summary>
    public static Matrix Basis(Matrix rows, int most = int.MaxValue)
    {
        if (rows.Rows == 0)
        {
            return rows;
        }

        var squares = new float[rows.Rows];
        Orthogonalise(rows.Values, squares);
        float least = Math.Max(1e-10f, 1e-9f * squares.Sum());
        int[] kept =
        [
            .. Enumerable
                .Range(0, rows.Rows)
                .Where(i => squares[i] > least)
                .OrderByDescending(i => squares[i])
                .Take(most),
        ];
        return Matrix.Create(kept.Length, rows.Columns, (i, j) => rows[kept[i], j] / Math.Sqrt(squares[kept[i]]));
    }

    private static bool Turn(Span<float> a, Span<float> b, ref float squareA, ref float squareB)
    {
        float dot = TensorPrimitives.Dot(a, b);
        if ((double)dot * dot <= (double)Tolerance * Tolerance * squareA * squareB)
        {
            return false;
        }

        float zeta = (squareB - squareA) / (2 * dot),
            tan = MathF.CopySign(1, zeta) / (Math.Abs(zeta) + MathF.Sqrt(1 + (zeta * zeta)));
        float cos = 1 / MathF.Sqrt(1 + (tan * tan)), sin = cos * tan;
        for (
            int i =
                LaneMath.Wide ? Rotate<Lanes512>(a, b, cos, sin)
                : LaneMath.Accelerated ? Rotate<NativeLanes>(a, b, cos, sin)
                : Rotate<PlainLanes>(a, b, cos, sin);
            i < a.Length;
            i++
        )
        {
            (a[i], b[i]) = ((cos * a[i]) - (sin * b[i]), (sin * a[i]) + (cos * b[i]));
        }

        (squareA, squareB) = (squareA - (tan * dot), squareB + (tan * dot));
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Rotate<T>(Span<float> a, Span<float> b, float cos, float sin)
        where T : struct, ILanes<T>
    {
        int i = 0;
        for (; i + T.Count <= a.Length; i += T.Count)
        {
            T x = T.Load(in a[i]), y = T.Load(in b[i]);
            T.MultiplyAdd(T.Of(cos), x, T.Of(-sin) * y).Store(ref a[i]);
            T.MultiplyAdd(T.Of(sin), x, T.Of(cos) * y).Store(ref b[i]);
        }

        return i;
    }
}
