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

    // The angles of this many points stay in the first-level cache.
    private const int PointsAtOnce = 32;

    private readonly int _dimensions, _frequencies, _width = Vectors * Vector<float>.Count;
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
        Span<int> ends = stackalloc int[1 + (points.Length / _dimensions)];
        Span<float> strip = stackalloc float[2 * _width];
        Span<float> angles = stackalloc float[PointsAtOnce * _width];
        FindTerms(points, terms, ends);
        for (int first = 0; first < _frequencies; first += _width)
        {
            ReadOnlySpan<float> halfTurns = _halfTurns.AsSpan(_origin + (first * _dimensions), _dimensions * _width);
            strip.Clear();
            for (int point = 0; point + 1 < ends.Length; point += PointsAtOnce)
            {
                int count = Math.Min(PointsAtOnce, ends.Length - 1 - point);
                Project(terms, ends.Slice(point, count + 1), in halfTurns[0], angles);
                if (LaneMath.Wide)
                {
                    AddTurns<Lanes512>(angles[..(count * _width)], strip);
                }
                else
                {
                    AddTurns<NativeLanes>(angles[..(count * _width)], strip);
                }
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
    private static void Project(Term[] terms, ReadOnlySpan<int> ends, ref readonly float halfTurns, Span<float> angles)
    {
        // With plain vectors in place of lanes, the compiler folds each load into its product.
        Span<Vector<float>> target = MemoryMarshal.Cast<float, Vector<float>>(angles);
        for (int point = 1; point < ends.Length; point++, target = target[Vectors..])
        {
            Vector<float> a0 = default, a1 = default, a2 = default, a3 = default;
            Vector<float> a4 = default, a5 = default, a6 = default, a7 = default;
            foreach (ref readonly Term term in terms.AsSpan(ends[point - 1]..ends[point]))
            {
                Vector<float> x = Vector.Create(term.Value);
                ref Vector<float> row = ref Unsafe.As<float, Vector<float>>(
                    ref Unsafe.Add(ref Unsafe.AsRef(in halfTurns), (uint)term.Offset)
                );
                a0 = Vector.MultiplyAddEstimate(x, row, a0);
                a1 = Vector.MultiplyAddEstimate(x, Unsafe.Add(ref row, 1), a1);
                a2 = Vector.MultiplyAddEstimate(x, Unsafe.Add(ref row, 2), a2);
                a3 = Vector.MultiplyAddEstimate(x, Unsafe.Add(ref row, 3), a3);
                a4 = Vector.MultiplyAddEstimate(x, Unsafe.Add(ref row, 4), a4);
                a5 = Vector.MultiplyAddEstimate(x, Unsafe.Add(ref row, 5), a5);
                a6 = Vector.MultiplyAddEstimate(x, Unsafe.Add(ref row, 6), a6);
                a7 = Vector.MultiplyAddEstimate(x, Unsafe.Add(ref row, 7), a7);
            }

            (target[7], target[6], target[5], target[4]) = (a7, a6, a5, a4);
            (target[3], target[2], target[1], target[0]) = (a3, a2, a1, a0);
        }
    }

    /// <param name="sums">Of the cosines, and then of the sines.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddTurns<T>(ReadOnlySpan<float> angles, Span<float> sums)
        where T : struct, ILanes<T>
    {
        int width = sums.Length / 2;
        for (int column = 0; column < width; column += T.Count)
        {
            T cosines = T.Load(in sums[column]), sines = T.Load(in sums[width + column]);
            for (int at = column; (uint)at < (uint)angles.Length; at += width)
            {
                LaneMath.SinCosPi(T.Load(in angles[at]), out T sin, out T cos);
                cosines += cos;
                sines += sin;
            }

            cosines.Store(ref sums[column]);
            sines.Store(ref sums[width + column]);
        }
    }

    /// <param name="ends">Where the first point's terms start, and where each point's end.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindTerms(ReadOnlySpan<float> points, Span<Term> terms, Span<int> ends)
    {
        const int Step = 32;
        (int count, int width) = (0, _width);
        ends[0] = 0;
        for (int row = 0; row + 1 < ends.Length; row++)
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

            ends[row + 1] = count;
        }
    }

    /// <param name="Offset">Where the frequencies of its dimension are in a strip.</param>
    private readonly record struct Term(float Value, int Offset);
}
