using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Driftd.Core.Numerics;

namespace Driftd.Core.Resampling;

/// <summary>
/// Quadratic forms whose weights are all 1 or −1. A few rows can be signed in only so many ways, so each way is summed
/// once, and a resample looks its own up: the method of the Four Russians.
/// </summary>
internal sealed class SignedForms
{
    public const int BlockRows = Tables * Bits;

    // With fewer resamples than this, filling the tables costs more than they save.
    private const int LeastColumns = 96;

    // The tables of a block fit the first-level cache. An entry is a strip of four vectors.
    private const int Tables = 5, Bits = 5, Entries = 1 << Bits, Vectors = 4;
    private const int Piece = QuadraticForms.PieceLength;

    private readonly Matrix _weights;
    private readonly int _width = Vectors * LaneMath.Lanes, _origin;

    // For each strip of columns of the terms, for each resample, its signs there.
    private readonly float[] _strips;

    private SignedForms(Matrix weights)
    {
        _weights = weights;
        _strips = new float[(LaneMath.Pad(weights.Rows, _width) * weights.Columns) + LaneMath.MaxLanes];
        _origin = PackedMatrix.AlignedStart(_strips);
        for (int row = 0; row < weights.Rows; row++)
        {
            Span<float> strip = _strips.AsSpan(_origin + (row / _width * _width * weights.Columns) + (row % _width));
            ReadOnlySpan<float> signs = weights.Row(row);
            for (int b = 0; b < signs.Length; b++)
            {
                strip[b * _width] = signs[b];
            }
        }
    }

    /// <summary>Null if the weights are not signs, or are too few.</summary>
    public static SignedForms? For(Matrix weights) =>
        weights.Columns >= LeastColumns
        && !MemoryMarshal
            .Cast<float, int>(weights.Values.AsSpan())
            .ContainsAnyExcept(BitConverter.SingleToInt32Bits(1), BitConverter.SingleToInt32Bits(-1))
            ? new SignedForms(weights)
            : null;

    /// <summary>sums[k · stride + b] += Σ w[i, b] w[j, b] h_k[i, j], over some rows i and all j after each.</summary>
    public void AddBlock(IPairTerms terms, int firstRow, int rows, double[] sums, int stride)
    {
        int rowStride = (terms.Kernels * Piece) + LaneMath.MaxLanes, resamples = _weights.Columns;
        float[] block = ArrayPool<float>.Shared.Rent(BlockRows * rowStride);
        float[] tables = ArrayPool<float>.Shared.Rent((Tables * Entries * _width) + LaneMath.MaxLanes);
        ushort[] entries = ArrayPool<ushort>.Shared.Rent(Tables * resamples);
        FindEntries(firstRow, rows, entries.AsSpan(0, Tables * resamples));
        block.AsSpan(rows * rowStride, (BlockRows - rows) * rowStride).Clear();
        for (int first = firstRow / _width * _width, end = terms.End(firstRow + rows - 1); first < end; first += Piece)
        {
            int count = Math.Min(Piece, end - first);
            for (int r = 0; r < rows; r++)
            {
                Span<float> row = block.AsSpan(r * rowStride, terms.Kernels * Piece);
                terms.Fill(firstRow + r, first, count, row);
                for (int k = 0; k < terms.Kernels; k++)
                {
                    row.Slice(k * Piece, Math.Clamp(firstRow + r + 1 - first, 0, count)).Clear();
                    row[((k * Piece) + count)..((k * Piece) + LaneMath.Pad(count, _width))].Clear();
                }
            }

            for (int column = 0; column < count; column += _width)
            {
                ref readonly float signs = ref _strips[_origin + ((first + column) * resamples)];
                for (int k = 0; k < terms.Kernels; k++)
                {
                    ref float strip = ref block[(k * Piece) + column];
                    ref float table = ref tables[PackedMatrix.AlignedStart(tables)];
                    Span<double> target = sums.AsSpan(k * stride, resamples);
                    if (LaneMath.Wide)
                    {
                        FillTables<Lanes512>(ref strip, rowStride, ref table);
                        AddStrip<Lanes512>(ref table, ref entries[0], in signs, target);
                    }
                    else if (LaneMath.Accelerated)
                    {
                        FillTables<NativeLanes>(ref strip, rowStride, ref table);
                        AddStrip<NativeLanes>(ref table, ref entries[0], in signs, target);
                    }
                    else
                    {
                        FillTables<PlainLanes>(ref strip, rowStride, ref table);
                        AddStrip<PlainLanes>(ref table, ref entries[0], in signs, target);
                    }
                }
            }
        }

        ArrayPool<ushort>.Shared.Return(entries);
        ArrayPool<float>.Shared.Return(tables);
        ArrayPool<float>.Shared.Return(block);
    }

    /// <summary>An entry is the sum of a table's rows, each negated if its bit is set in the entry's number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void FillTables<T>(ref float strip, int rowStride, ref float tables)
        where T : struct, ILanes<T>
    {
        int width = Vectors * T.Count;
        for (int table = 0; table < Tables; table++)
        {
            for (int lane = 0; lane < width; lane += T.Count)
            {
                ref float entry = ref Unsafe.Add(ref tables, (table * Entries * width) + lane);
                default(T).Store(ref entry);
                for (int bit = 0; bit < Bits; bit++)
                {
                    T term = T.Load(in strip, (((table * Bits) + bit) * rowStride) + lane);
                    for (int at = 0, half = width << bit; at < half; at += width)
                    {
                        T sum = T.Load(in entry, at);
                        (sum + term).Store(ref entry, at);
                        (sum - term).Store(ref entry, half + at);
                    }
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddStrip<T>(ref float tables, ref ushort entries, ref readonly float signs, Span<double> sums)
        where T : struct, ILanes<T>
    {
        for (int b = 0; b < sums.Length; b++)
        {
            ref float e0 = ref Unsafe.Add(ref tables, entries);
            ref float e1 = ref Unsafe.Add(ref tables, Unsafe.Add(ref entries, 1));
            ref float e2 = ref Unsafe.Add(ref tables, Unsafe.Add(ref entries, 2));
            ref float e3 = ref Unsafe.Add(ref tables, Unsafe.Add(ref entries, 3));
            ref float e4 = ref Unsafe.Add(ref tables, Unsafe.Add(ref entries, 4));
            T even = Sum<T>(in e0, in e1, in e2, in e3, in e4, 0) * T.Load(in signs);
            T odd = Sum<T>(in e0, in e1, in e2, in e3, in e4, T.Count) * T.Load(in signs, T.Count);
            even = T.MultiplyAdd(
                Sum<T>(in e0, in e1, in e2, in e3, in e4, 2 * T.Count),
                T.Load(in signs, 2 * T.Count),
                even
            );
            odd = T.MultiplyAdd(
                Sum<T>(in e0, in e1, in e2, in e3, in e4, 3 * T.Count),
                T.Load(in signs, 3 * T.Count),
                odd
            );
            sums[b] += (even + odd).Sum();
            entries = ref Unsafe.Add(ref entries, Tables);
            signs = ref Unsafe.Add(ref Unsafe.AsRef(in signs), Vectors * T.Count);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Sum<T>(in float e0, in float e1, in float e2, in float e3, in float e4, int lane)
        where T : struct, ILanes<T> =>
        T.Load(in e0, lane) + T.Load(in e1, lane) + T.Load(in e2, lane) + (T.Load(in e3, lane) + T.Load(in e4, lane));

    /// <summary>For each resample and table, where the entry for its signs starts.</summary>
    private void FindEntries(int firstRow, int rows, Span<ushort> entries)
    {
        for (int at = 0; at < entries.Length; at++)
        {
            entries[at] = (ushort)(at % Tables * Entries * _width);
        }

        for (int r = 0; r < rows; r++)
        {
            ReadOnlySpan<int> signs = MemoryMarshal.Cast<float, int>(_weights.Row(firstRow + r));
            for (int b = 0, at = r / Bits, step = _width << (r % Bits); b < signs.Length; b++, at += Tables)
            {
                entries[at] += (ushort)((signs[b] >> 31) & step);
            }
        }
    }
}
