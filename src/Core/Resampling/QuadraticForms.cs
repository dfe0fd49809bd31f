using System.Buffers;
using System.Runtime.CompilerServices;
using Driftd.Core.Numerics;

namespace Driftd.Core.Resampling;

/// <summary>
/// Evaluates every resample of every kernel in one pass over the upper triangle: a blocked matrix product, or for
/// signs <see cref="SignedForms"/>.
/// </summary>
internal static class QuadraticForms
{
    /// <summary>The most columns that <see cref="IPairTerms.Fill"/> is asked for.</summary>
    public const int PieceLength = 256;

    private const int Stripes = 16;
    private const long WorkWorthThreads = 1 << 24;

    /// <summary>Returns T[k][b] = Σ_{i≠j} w[i, b] w[j, b] h_k[i, j].</summary>
    /// <param name="weights">A row for each row of the terms, and a column for each resample.</param>
    public static double[][] Evaluate(IPairTerms terms, Matrix weights)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(weights.Rows, terms.Size);
        var signed = SignedForms.For(weights);
        PackedMatrix? packed = signed is null ? new PackedMatrix(weights) : null;
        int stride = LaneMath.Pad(weights.Columns, PackedMatrix.PanelWidth);

        // The terms of a block of rows stay in the second-level cache while the panels pass by.
        int blockRows =
            signed is null ? MatrixProduct.TileRows * Math.Clamp(64 / terms.Kernels, 1, 16) : SignedForms.BlockRows;
        bool large = (long)terms.Size * terms.Size * terms.Kernels * stride >= WorkWorthThreads;

        // Stripes, not threads, own the partial sums, so the result does not depend on the number of cores.
        var partial = new double[large ? Stripes : 1][];
        Cores.For(partial.Length, large, stripe =>
        {
            partial[stripe] = ArrayPool<double>.Shared.Rent(terms.Kernels * stride);
            Array.Clear(partial[stripe]);
            for (int row = stripe * blockRows; row < terms.Size; row += partial.Length * blockRows)
            {
                int rows = Math.Min(blockRows, terms.Size - row);
                if (packed is not null)
                {
                    AddBlock(terms, packed, row, rows, partial[stripe]);
                }
                else
                {
                    signed!.AddBlock(terms, row, rows, partial[stripe], stride);
                }
            }
        });

        double[][] table = [.. Enumerable.Range(0, terms.Kernels).Select(_ => new double[weights.Columns])];
        foreach (double[] sums in partial)
        {
            for (int k = 0; k < table.Length; k++)
            {
                for (int b = 0; b < weights.Columns; b++)
                {
                    table[k][b] += 2 * sums[(k * stride) + b];
                }
            }

            ArrayPool<double>.Shared.Return(sums);
        }

        return table;
    }

    private static void AddBlock(IPairTerms terms, PackedMatrix weights, int firstRow, int rows, double[] sums)
    {
        // The padding keeps the rows of a tile out of each other's cache sets.
        int rowStride = (terms.Kernels * PieceLength) + LaneMath.MaxLanes;
        float[] block = ArrayPool<float>.Shared.Rent(rows * rowStride);
        for (int first = firstRow, end = terms.End(firstRow + rows - 1); first < end; first += PieceLength)
        {
            int count = Math.Min(PieceLength, end - first);
            for (int r = 0; r < rows; r++)
            {
                Span<float> row = block.AsSpan(r * rowStride, terms.Kernels * PieceLength);
                terms.Fill(firstRow + r, first, count, row);
                for (int k = 0; first == firstRow && k < terms.Kernels; k++)
                {
                    row.Slice(k * PieceLength, r + 1).Clear();
                }
            }

            for (int panel = 0; panel < weights.Panels; panel++)
            {
                for (int k = 0; k < terms.Kernels; k++)
                {
                    Span<double> target =
                        sums.AsSpan(((k * weights.Panels) + panel) * PackedMatrix.PanelWidth, PackedMatrix.PanelWidth);
                    ReadOnlySpan<float> left = weights.Panel(panel, firstRow, rows),
                        right = weights.Panel(panel, first, count);
                    if (LaneMath.Wide)
                    {
                        AddPanel<Lanes512>(block.AsSpan(k * PieceLength), rowStride, left, right, target);
                    }
                    else if (LaneMath.Accelerated)
                    {
                        AddPanel<NativeLanes>(block.AsSpan(k * PieceLength), rowStride, left, right, target);
                    }
                    else
                    {
                        AddPanel<PlainLanes>(block.AsSpan(k * PieceLength), rowStride, left, right, target);
                    }
                }
            }
        }

        ArrayPool<float>.Shared.Return(block);
    }

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddPanel<T>(
        ReadOnlySpan<float> block, int stride, ReadOnlySpan<float> left, ReadOnlySpan<float> right, Span<double> sums)
        where T : struct, ILanes<T>
    {
        int width = 2 * T.Count, rows = left.Length / width;
        Span<float> tile = stackalloc float[MatrixProduct.TileRows * 2 * LaneMath.MaxLanes];
        T low = default, high = default;
        for (int i = 0; i < rows; i += MatrixProduct.TileRows)
        {
            int count = Math.Min(MatrixProduct.TileRows, rows - i);
            MatrixProduct.Tile(block[(i * stride)..], stride, count, right, tile);
            for (int r = 0; r < count; r++)
            {
                low = T.MultiplyAdd(T.Load(in tile[r * width]), T.Load(in left[(i + r) * width]), low);
                high = T.MultiplyAdd(
                    T.Load(in tile[r * width], T.Count),
                    T.Load(in left[(i + r) * width], T.Count),
                    high
                );
            }
        }

        low.Store(ref tile[0]);
        high.Store(ref tile[T.Count]);
        for (int b = 0; b < sums.Length; b++)
        {
            sums[b] += tile[b];
        }
    }
}
