using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Driftd.Core.Numerics;

namespace Driftd.Core.Features;

/// <summary>
/// Sums the Fourier features of points that are mostly zeros. It adds the same terms in the same order as the full
/// product, so the sums are the same to the last bit.
/// </summary>
internal sealed class SparseProjection
{
    // This many vectors of angles stay in registers while a point's values pass by.
    private const int Vectors = 8;

    private readonly int _dimensions, _frequencies, _width = Vectors * LaneMath.Lanes;
    private readonly float[] _halfTurns;
    private readonly int _origin;

    public SparseProjection(PackedMatrix halfTurns)
    {
        (_dimensions, _frequencies) = (halfTurns.Rows, halfTurns.Columns);
        _halfTurns = GC.AllocateArray<float>(
            (_dimensions * LaneMath.Pad(_frequencies, _width)) + LaneMath.MaxLanes,
            pinned: true
        );
        _origin = PackedMatrix.AlignedStart(_halfTurns);
        for (int panel = 0; panel < halfTurns.Panels; panel++)
        {
            (int strip, int column) = Math.DivRem(panel * PackedMatrix.PanelWidth, _width);
            for (int row = 0; row < _dimensions; row++)
            {
                halfTurns
                    .Panel(panel, row, 1)
                    .CopyTo(_halfTurns.AsSpan(_origin + (((strip * _dimensions) + row) * _width) + column));
            }
        }
    }

    /// <summary>Adds the cosines of all the points, and then their sines, each times <paramref name="norm"/>.</summary>
    [SkipLocalsInit]
    public void AddFeatures(Span<double> sums, ReadOnlySpan<float> points, float norm)
    {
        Term[] terms = ArrayPool<Term>.Shared.Rent(points.Length);
        Span<int> ends = stackalloc int[points.Length / _dimensions];
        Span<float> strip = stackalloc float[2 * _width];
        FindTerms(points, terms, ends);
        for (int first = 0; first < _frequencies; first += _width)
        {
            ReadOnlySpan<float> halfTurns = _halfTurns.AsSpan(_origin + (first * _dimensions), _dimensions * _width);
            strip.Clear();
            if (LaneMath.Wide)
            {
                AddStrip<Lanes512>(terms, ends, in halfTurns[0], ref strip[0]);
            }
            else
            {
                AddStrip<NativeLanes>(terms, ends, in halfTurns[0], ref strip[0]);
            }

            for (int j = 0; j < Math.Min(_width, _frequencies - first); j++)
            {
                sums[first + j] += strip[j] * norm;
                sums[_frequencies + first + j] += strip[_width + j] * norm;
            }
        }

        ArrayPool<Term>.Shared.Return(terms);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddStrip<T>(Term[] terms, ReadOnlySpan<int> ends, ref readonly float halfTurns, ref float sums)
        where T : struct, ILanes<T>
    {
        int start = 0;
        foreach (int end in ends)
        {
            T a0 = default, a1 = default, a2 = default, a3 = default;
            T a4 = default, a5 = default, a6 = default, a7 = default;
            foreach (ref readonly Term term in new ReadOnlySpan<Term>(terms, start, end - start))
            {
                T x = T.Of(term.Value);
                ref float row = ref Unsafe.Add(ref Unsafe.AsRef(in halfTurns), (uint)term.Offset);
                a0 = T.MultiplyAdd(x, T.Load(in row), a0);
                a1 = T.MultiplyAdd(x, T.Load(in row, T.Count), a1);
                a2 = T.MultiplyAdd(x, T.Load(in row, 2 * T.Count), a2);
                a3 = T.MultiplyAdd(x, T.Load(in row, 3 * T.Count), a3);
                a4 = T.MultiplyAdd(x, T.Load(in row, 4 * T.Count), a4);
                a5 = T.MultiplyAdd(x, T.Load(in row, 5 * T.Count), a5);
                a6 = T.MultiplyAdd(x, T.Load(in row, 6 * T.Count), a6);
                a7 = T.MultiplyAdd(x, T.Load(in row, 7 * T.Count), a7);
            }

            AddTurn(a0, ref sums, 0);
            AddTurn(a1, ref sums, 1);
            AddTurn(a2, ref sums, 2);
            AddTurn(a3, ref sums, 3);
            AddTurn(a4, ref sums, 4);
            AddTurn(a5, ref sums, 5);
            AddTurn(a6, ref sums, 6);
            AddTurn(a7, ref sums, 7);
            start = end;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddTurn<T>(T halfTurns, ref float sums, int vector)
        where T : struct, ILanes<T>
    {
        LaneMath.SinCosPi(halfTurns, out T sin, out T cos);
        (cos + T.Load(in sums, vector * T.Count)).Store(ref sums, vector * T.Count);
        (sin + T.Load(in sums, (Vectors + vector) * T.Count)).Store(ref sums, (Vectors + vector) * T.Count);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindTerms(ReadOnlySpan<float> points, Span<Term> terms, Span<int> ends)
    {
        const int Step = 32;
        (int count, int width) = (0, _width);
        for (int row = 0; row < ends.Length; row++)
        {
            // The last vectors may reach into the next point, whose bits are then dropped.
            ReadOnlySpan<int> rest = MemoryMarshal.Cast<float, int>(points[(row * _dimensions)..]);
            for (int first = 0; first < _dimensions; first += Step)
            {
                int length = Math.Min(Step, _dimensions - first), at = 0;
                uint zeros = 0;
                for (; at < length && first + at + Vector256<int>.Count <= rest.Length; at += Vector256<int>.Count)
                {
                    var values = Vector256.Create(rest[(first + at)..]);
                    zeros |= Vector256.Equals(values, Vector256<int>.Zero).ExtractMostSignificantBits() << at;
                }

                for (uint others = ~zeros & (uint.MaxValue >> (Step - length)); others != 0; others &= others - 1)
                {
                    int column = first + BitOperations.TrailingZeroCount(others);
                    terms[count++] = new Term(BitConverter.Int32BitsToSingle(rest[column]), column * width);
                }
            }

            ends[row] = count;
        }
    }

    /// <param name="Offset">Where the frequencies of its dimension are in a strip.</param>
    private readonly record struct Term(float Value, int Offset);
}
