using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Driftd.Core.Numerics;

/// <summary>The blocked SIMD matrix product.</summary>
internal static class MatrixProduct
{
    /// <summary>Rows whose sums stay in registers together.</summary>
    public const int TileRows = 6;

    // A panel of this depth fits the first-level cache, and a block of rows the second.
    private const int BlockDepth = 256;
    private const int BlockRows = 192;
    private const long WorkWorthThreads = 1 << 23;

    /// <summary>a · b, on all cores when it is large.</summary>
    public static Matrix Multiply(Matrix a, Matrix b) => Multiply(a, new PackedMatrix(b));

    /// <summary>a · bᵀ: the dot product of every row of a with every row of b.</summary>
    public static Matrix MultiplyTransposed(Matrix a, Matrix b) => Multiply(a, b.Transpose());

    public static Matrix Multiply(Matrix a, PackedMatrix b)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(a.Columns, b.Rows);
        var c = new Matrix(a.Rows, b.Columns);
        void Block(int block)
        {
            int first = block * BlockRows;
            MultiplyAdd(a.Values.AsSpan(first * a.Columns), Math.Min(BlockRows, a.Rows - first), b,
                c.Values.AsSpan(first * c.Columns));
        }

        Cores.For((a.Rows + BlockRows - 1) / BlockRows, (long)a.Rows * b.Rows * b.Columns >= WorkWorthThreads, Block);
        return c;
    }

    /// <summary>c += a · b on the calling thread, with no allocation. Both spans are row-major.</summary>
    [SkipLocalsInit]
    public static void MultiplyAdd(ReadOnlySpan<float> a, int rows, PackedMatrix b, Span<float> c)
    {
        int width = PackedMatrix.PanelWidth;
        Span<float> tile = stackalloc float[TileRows * width];
        for (int k = 0; k < b.Rows; k += BlockDepth)
        {
            int depth = Math.Min(BlockDepth, b.Rows - k);
            for (int panel = 0; panel < b.Panels; panel++)
            {
                ReadOnlySpan<float> right = b.Panel(panel, k, depth);
                int columns = Math.Min(width, b.Columns - (panel * width));
                for (int i = 0; i < rows; i += TileRows)
                {
                    int count = Math.Min(TileRows, rows - i);
                    Tile(a[((i * b.Rows) + k)..], b.Rows, count, right, tile);
                    for (int r = 0; r < count; r++)
                    {
                        Span<float> target = c.Slice(((i + r) * b.Columns) + (panel * width), columns);
                        if (LaneMath.Wide)
                        {
                            AddRow<Lanes512>(tile.Slice(r * width, width), target);
                        }
                        else if (LaneMath.Accelerated)
                        {
                            AddRow<NativeLanes>(tile.Slice(r * width, width), target);
                        }
                        else
                        {
                            AddRow<PlainLanes>(tile.Slice(r * width, width), target);
                        }
                    }
                }
            }
        }
    }

    /// <summary>
    /// Writes the product of up to <see cref="TileRows"/> rows and one panel to <paramref name="tile"/>.
    /// </summary>
    public static void Tile(ReadOnlySpan<float> a, int stride, int rows, ReadOnlySpan<float> panel, Span<float> tile)
    {
        int depth = panel.Length / PackedMatrix.PanelWidth;
        ref float left = ref MemoryMarshal.GetReference(a[..(((rows - 1) * stride) + depth)]);
        ref float target = ref MemoryMarshal.GetReference(tile[..(TileRows * PackedMatrix.PanelWidth)]);
        if (LaneMath.Wide)
        {
            Tile<Lanes512>(ref left, stride, rows - 1, ref MemoryMarshal.GetReference(panel), depth, ref target);
        }
        else if (LaneMath.Accelerated)
        {
            Tile<NativeLanes>(ref left, stride, rows - 1, ref MemoryMarshal.GetReference(panel), depth, ref target);
        }
        else
        {
            Tile<PlainLanes>(ref left, stride, rows - 1, ref MemoryMarshal.GetReference(panel), depth, ref target);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddRow<T>(ReadOnlySpan<float> source, Span<float> target)
        where T : struct, ILanes<T>
    {
        int j = 0;
        for (; j + T.Count <= target.Length; j += T.Count)
        {
            (T.Load(in source[j]) + T.Load(in target[j])).Store(ref target[j]);
        }

        for (; j < target.Length; j++)
        {
            target[j] += source[j];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Tile<T>(ref float a0, int stride, int last, ref float b, nint depth, ref float tile)
        where T : struct, ILanes<T>
    {
        // A short tile repeats its last row, which costs less than a second loop.
        ref float a1 = ref Unsafe.Add(ref a0, Math.Min(1, last) * stride);
        ref float a2 = ref Unsafe.Add(ref a0, Math.Min(2, last) * stride);
        ref float a3 = ref Unsafe.Add(ref a0, Math.Min(3, last) * stride);
        ref float a4 = ref Unsafe.Add(ref a0, Math.Min(4, last) * stride);
        ref float a5 = ref Unsafe.Add(ref a0, Math.Min(5, last) * stride);
        T c00 = default, c01 = default, c10 = default, c11 = default, c20 = default, c21 = default;
        T c30 = default, c31 = default, c40 = default, c41 = default, c50 = default, c51 = default;
        for (nint k = 0; k < depth; k++)
        {
            T b0 = T.Load(in b), b1 = T.Load(in b, T.Count), x;
            b = ref Unsafe.Add(ref b, 2 * T.Count);
            x = T.Of(Unsafe.Add(ref a0, k));
            c00 = T.MultiplyAdd(x, b0, c00);
            c01 = T.MultiplyAdd(x, b1, c01);
            x = T.Of(Unsafe.Add(ref a1, k));
            c10 = T.MultiplyAdd(x, b0, c10);
            c11 = T.MultiplyAdd(x, b1, c11);
            x = T.Of(Unsafe.Add(ref a2, k));
            c20 = T.MultiplyAdd(x, b0, c20);
            c21 = T.MultiplyAdd(x, b1, c21);
            x = T.Of(Unsafe.Add(ref a3, k));
            c30 = T.MultiplyAdd(x, b0, c30);
            c31 = T.MultiplyAdd(x, b1, c31);
            x = T.Of(Unsafe.Add(ref a4, k));
            c40 = T.MultiplyAdd(x, b0, c40);
            c41 = T.MultiplyAdd(x, b1, c41);
            x = T.Of(Unsafe.Add(ref a5, k));
            c50 = T.MultiplyAdd(x, b0, c50);
            c51 = T.MultiplyAdd(x, b1, c51);
        }

        c00.Store(ref tile, 0 * T.Count);
        c01.Store(ref tile, 1 * T.Count);
        c10.Store(ref tile, 2 * T.Count);
        c11.Store(ref tile, 3 * T.Count);
        c20.Store(ref tile, 4 * T.Count);
        c21.Store(ref tile, 5 * T.Count);
        c30.Store(ref tile, 6 * T.Count);
        c31.Store(ref tile, 7 * T.Count);
        c40.Store(ref tile, 8 * T.Count);
        c41.Store(ref tile, 9 * T.Count);
        c50.Store(ref tile, 10 * T.Count);
        c51.Store(ref tile, 11 * T.Count);
    }
}
