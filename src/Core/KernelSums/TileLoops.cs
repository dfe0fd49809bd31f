using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums;

/// <summary>The SIMD loops of a <see cref="QueryTile"/>. A block holds a row of 64 lanes for each source.</summary>
internal static class TileLoops
{
    private const int Size = QueryTile.Size;
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    private interface IStep
    {
        static abstract T Of<T>(T a, T b)
            where T : struct, ILanes<T>;
    }

    public static void Measure(
        ReadOnlySpan<float> columns, ReadOnlySpan<float> sources, int stride, bool manhattan, Span<float> block)
    {
        if (LaneMath.Wide)
        {
            Measure<Lanes512>(columns, sources, stride, manhattan, block);
        }
        else if (LaneMath.Accelerated)
        {
            Measure<NativeLanes>(columns, sources, stride, manhattan, block);
        }
        else
        {
            Measure<PlainLanes>(columns, sources, stride, manhattan, block);
        }
    }

    /// <summary>sums += Σ weight · K(gap). With <paramref name="keep"/>, the kernel values replace the gaps.</summary>
    public static void Weigh(
        SmoothingKernel kernel, Span<float> block, ReadOnlySpan<float> weights, Span<double> sums, bool keep)
    {
        if (kernel.Profile == KernelProfile.Epanechnikov)
        {
            Weigh<Parabola>((float)-kernel.Rate, block, weights, sums, keep);
        }
        else
        {
            Weigh<Decay>((float)-kernel.Rate, block, weights, sums, keep);
        }
    }

    /// <summary>sums += Σ weight · value.</summary>
    public static void WeighValues(Span<float> block, ReadOnlySpan<float> weights, Span<double> sums) =>
        Weigh<Unchanged>(0, block, weights, sums, false);

    public static void Expand(
        ReadOnlySpan<float> columns,
        ReadOnlySpan<float> centre,
        float scale,
        ReadOnlySpan<Monomial> terms,
        Span<float> block
    )
    {
        if (LaneMath.Wide)
        {
            Expand<Lanes512>(columns, centre, scale, terms, block);
        }
        else if (LaneMath.Accelerated)
        {
            Expand<NativeLanes>(columns, centre, scale, terms, block);
        }
        else
        {
            Expand<PlainLanes>(columns, centre, scale, terms, block);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Expand<T>(
        ReadOnlySpan<float> columns,
        ReadOnlySpan<float> centre,
        float scale,
        ReadOnlySpan<Monomial> terms,
        Span<float> block
    )
        where T : struct, ILanes<T>
    {
        Span<float> offsets = stackalloc float[columns.Length];
        for (int lane = 0; lane < Size; lane += T.Count)
        {
            T squares = default;
            for (int j = 0; j < centre.Length; j++)
            {
                T offset = (T.Load(in columns[j * Size], lane) - T.Of(centre[j])) * T.Of(scale);
                offset.Store(ref offsets[j * Size], lane);
                squares = T.MultiplyAdd(offset, offset, squares);
            }

            LaneMath.Exp(squares * T.Of(-0.5f)).Store(ref block[0], lane);
        }

        for (int t = 1; t < terms.Length; t++)
        {
            ref float parent = ref block[terms[t].Parent * Size], axis = ref offsets[terms[t].Axis * Size];
            ref float term = ref block[t * Size];
            for (int lane = 0; lane < Size; lane += T.Count)
            {
                (T.Load(in parent, lane) * T.Load(in axis, lane)).Store(ref term, lane);
            }
        }
    }

    private static void Weigh<TStep>(
        float slope,
        Span<float> block,
        ReadOnlySpan<float> weights,
        Span<double> sums,
        bool keep
    )
        where TStep : struct, IStep
    {
        if (LaneMath.Wide)
        {
            Weigh<TStep, Lanes512>(slope, block, weights, sums, keep);
        }
        else if (LaneMath.Accelerated)
        {
            Weigh<TStep, NativeLanes>(slope, block, weights, sums, keep);
        }
        else
        {
            Weigh<TStep, PlainLanes>(slope, block, weights, sums, keep);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Measure<T>(
        ReadOnlySpan<float> columns, ReadOnlySpan<float> sources, int stride, bool manhattan, Span<float> block)
        where T : struct, ILanes<T>
    {
        nint dimensions = columns.Length / Size, count = block.Length / Size;
        for (int lane = 0; lane < Size; lane += 4 * T.Count)
        {
            for (nint i = 0; i < count; i++)
            {
                T s0 = default, s1 = default, s2 = default, s3 = default;
                ref float source = ref Unsafe.Add(ref MemoryMarshal.GetReference(sources), i * stride);
                for (nint j = 0; j < dimensions; j++)
                {
                    ref float column = ref Unsafe.Add(ref MemoryMarshal.GetReference(columns), (j * Size) + lane);
                    T x = T.Of(Unsafe.Add(ref source, j));
                    T d0 = x - T.Load(in column), d1 = x - T.Load(in column, T.Count),
                        d2 = x - T.Load(in column, 2 * T.Count), d3 = x - T.Load(in column, 3 * T.Count);
                    if (manhattan)
                    {
                        (s0, s1, s2, s3) = (s0 + T.Abs(d0), s1 + T.Abs(d1), s2 + T.Abs(d2), s3 + T.Abs(d3));
                    }
                    else
                    {
                        (s0, s1, s2, s3) = (T.MultiplyAdd(d0, d0, s0), T.MultiplyAdd(d1, d1, s1),
                            T.MultiplyAdd(d2, d2, s2), T.MultiplyAdd(d3, d3, s3));
                    }
                }

                Store(ref Unsafe.Add(ref MemoryMarshal.GetReference(block), (i * Size) + lane), s0, s1, s2, s3);
            }
        }
    }

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Weigh<TStep, T>(
        float slope, Span<float> block, ReadOnlySpan<float> weights, Span<double> sums, bool keep)
        where TStep : struct, IStep
        where T : struct, ILanes<T>
    {
        Span<float> partial = stackalloc float[Size];
        T factor = T.Of(slope);
        for (int lane = 0; lane < Size; lane += 4 * T.Count)
        {
            T s0 = default, s1 = default, s2 = default, s3 = default;
            for (int i = 0; i < weights.Length; i++)
            {
                ref float row = ref Unsafe.Add(ref MemoryMarshal.GetReference(block), (i * Size) + lane);
                T k0 = TStep.Of(T.Load(in row), factor), k1 = TStep.Of(T.Load(in row, T.Count), factor);
                T k2 = TStep.Of(T.Load(in row, 2 * T.Count), factor),
                    k3 = TStep.Of(T.Load(in row, 3 * T.Count), factor);
                T weight = T.Of(weights[i]);
                (s0, s1, s2, s3) = (T.MultiplyAdd(k0, weight, s0), T.MultiplyAdd(k1, weight, s1),
                    T.MultiplyAdd(k2, weight, s2), T.MultiplyAdd(k3, weight, s3));
                if (keep)
                {
                    Store(ref row, k0, k1, k2, k3);
                }
            }

            Store(ref partial[lane], s0, s1, s2, s3);
        }

        // One block is exact enough in float; the total is carried in double.
        Span<Vector<float>> narrow = MemoryMarshal.Cast<float, Vector<float>>(partial);
        Span<Vector<double>> wide = MemoryMarshal.Cast<double, Vector<double>>(sums);
        for (int i = 0; i < narrow.Length; i++)
        {
            wide[2 * i] += Vector.WidenLower(narrow[i]);
            wide[(2 * i) + 1] += Vector.WidenUpper(narrow[i]);
        }
    }

    [MethodImpl(Inline)]
    private static void Store<T>(ref float target, T a, T b, T c, T d)
        where T : struct, ILanes<T>
    {
        a.Store(ref target);
        b.Store(ref target, T.Count);
        c.Store(ref target, 2 * T.Count);
        d.Store(ref target, 3 * T.Count);
    }

    private readonly struct Decay : IStep
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a, T b)
            where T : struct, ILanes<T> => LaneMath.Exp(a * b);
    }

    private readonly struct Parabola : IStep
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a, T b)
            where T : struct, ILanes<T> => T.Max(T.MultiplyAdd(a, b, T.Of(1)), default);
    }

    private readonly struct Unchanged : IStep
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a, T b)
            where T : struct, ILanes<T> => a;
    }
}
