using System.Runtime.CompilerServices;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.TwoSample;

/// <summary>Every kernel of a set between one query and a run of points, with each distance computed once.</summary>
internal sealed class KernelRows(KernelSet kernels, Matrix points)
{
    /// <summary>The longest run, and the spacing of the kernels in a buffer of terms.</summary>
    public const int Piece = QuadraticForms.PieceLength;

    private readonly PointColumns _columns = new(points);
    private readonly float[] _rates = kernels.Rates;
    private readonly int _gaussians = kernels.Gaussian.Count;

    public int Count => _columns.Count;

    /// <summary>
    /// terms[k · Piece + j] += weight · k(query, point first + j). The rest of each piece may change too.
    /// </summary>
    public void Add(ReadOnlySpan<float> query, int first, int count, float weight, Span<float> terms)
    {
        if (LaneMath.Wide)
        {
            Add<Lanes512>(query, first, count, weight, terms);
        }
        else if (LaneMath.Accelerated)
        {
            Add<NativeLanes>(query, first, count, weight, terms);
        }
        else
        {
            Add<PlainLanes>(query, first, count, weight, terms);
        }
    }

    /// <summary>
    /// sums[k] += Σ k(query, point) over the points from <paramref name="first"/> up to <paramref name="end"/>.
    /// </summary>
    public void AddSums(ReadOnlySpan<float> query, int first, int end, Span<double> sums)
    {
        if (LaneMath.Wide)
        {
            AddSums<Lanes512>(query, first, end, sums);
        }
        else if (LaneMath.Accelerated)
        {
            AddSums<NativeLanes>(query, first, end, sums);
        }
        else
        {
            AddSums<PlainLanes>(query, first, end, sums);
        }
    }

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add<T>(ReadOnlySpan<float> query, int first, int count, float weight, Span<float> terms)
        where T : struct, ILanes<T>
    {
        Span<float> distances = stackalloc float[Piece];
        for (int k = 0; k < _rates.Length; k++)
        {
            MeasureIfNewFamily(k, query, first, count, distances);
            Span<float> target = terms.Slice(k * Piece, Piece);
            T rate = T.Of(-_rates[k]), factor = T.Of(weight);
            for (int j = 0; j < count; j += T.Count)
            {
                T.MultiplyAdd(LaneMath.Exp(T.Load(in distances[j]) * rate), factor, T.Load(in target[j]))
                    .Store(ref target[j]);
            }
        }
    }

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddSums<T>(ReadOnlySpan<float> query, int first, int end, Span<double> sums)
        where T : struct, ILanes<T>
    {
        Span<float> distances = stackalloc float[2 * Piece];
        for (; first < end; first += distances.Length)
        {
            int count = Math.Min(distances.Length, end - first);
            for (int k = 0; k < _rates.Length; k++)
            {
                MeasureIfNewFamily(k, query, first, count, distances);
                T rate = T.Of(-_rates[k]), sum = default;
                for (int j = 0; j < count; j += T.Count)
                {
                    sum += LaneMath.Exp(T.Load(in distances[j]) * rate);
                }

                sums[k] += sum.Sum();
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void MeasureIfNewFamily(int kernel, ReadOnlySpan<float> query, int first, int count, Span<float> distances)
    {
        if (kernel == 0)
        {
            // The last vector is filled up with points so far away that they add nothing.
            distances[count..LaneMath.Pad(count)].Fill(float.MaxValue);
        }

        if (kernel == _gaussians)
        {
            _columns.ManhattanDistances(query, first, distances[..count]);
        }
        else if (kernel == 0)
        {
            _columns.SquaredDistances(query, first, distances[..count]);
        }
    }
}
