using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Driftd.Core.Numerics;

namespace Driftd.Core.Features;

/// <summary>
/// Random Fourier features whose frequencies are the rows of S·H·G·Π·H·B: diagonal matrices, a permutation and two
/// Walsh-Hadamard transforms (Le, Sarlós and Smola, "Fastfood: Approximate Kernel Expansions in Loglinear Time").
/// </summary>
/// <remarks>
/// Each SIMD lane carries one point, so that the butterflies and the permutation all move whole vectors.
/// </remarks>
public sealed class Fastfood : IFeatureMap
{
    // Lane sums over this many rows are exact enough in float; longer ones are carried in double.
    private const int RowsPerFlush = 1024;

    private readonly int _size;
    private readonly float[] _signs;
    private readonly int[] _permutation;
    private readonly float[] _gaussians;
    private readonly float[] _halfTurnScales;
    private readonly float _norm;

    /// <summary>Draws a map with a cosine and a sine for each of <paramref name="frequencies"/>.</summary>
    public Fastfood(int dimensions, int frequencies, Spectrum spectrum, SeededRandom random)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(dimensions);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(frequencies);
        Dimensions = dimensions;
        _size = (int)BitOperations.RoundUpToPowerOf2((uint)dimensions);
        int blocks = (frequencies + _size - 1) / _size;
        _signs = [.. Enumerable.Range(0, blocks * _size).Select(_ => (2f * random.Next(2)) - 1)];
        _permutation = [.. Enumerable.Range(0, blocks).SelectMany(_ => random.Permutation(_size))];
        _gaussians = random.Gaussians(blocks, _size).Values;

        // Every row of H·G·Π·H·B has length ‖G‖·√size; S gives each the length that the kernel calls for.
        double[] lengths = [.. _gaussians.Chunk(_size).Select(g => TensorPrimitives.Norm(g) * Math.Sqrt(_size))];
        _halfTurnScales = [.. Enumerable.Range(0, frequencies)
            .Select(j => (float)(spectrum.DrawLength(_size, random) / lengths[j / _size] / Math.PI))];
        _norm = 1 / MathF.Sqrt(frequencies);
    }

    /// <inheritdoc/>
    public int Dimensions { get; }

    /// <inheritdoc/>
    public int Count => 2 * Frequencies;

    /// <summary>The memory that the map's parameters take.</summary>
    internal long Bytes => sizeof(float) * ((3L * _signs.Length) + Frequencies);

    private int Frequencies => _halfTurnScales.Length;

    /// <inheritdoc/>
    public Matrix Transform(Matrix points)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(points.Columns, Dimensions);
        int lanes = LaneMath.Lanes;
        var features = new Matrix(points.Rows, Count);
        float[] byLane = new float[Count * lanes];
        for (int first = 0; first < points.Rows; first += lanes)
        {
            int rows = Math.Min(lanes, points.Rows - first);
            Array.Clear(byLane);
            AddByLane(points.Values.AsSpan(first * Dimensions, rows * Dimensions), byLane);
            for (int j = 0; j < Count; j++)
            {
                for (int r = 0; r < rows; r++)
                {
                    features[first + r, j] = byLane[(j * lanes) + r];
                }
            }
        }

        return features;
    }

    /// <inheritdoc/>
    public void AddTo(Span<double> sums, ReadOnlySpan<float> points)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(sums.Length, Count);
        int lanes = LaneMath.Lanes;
        float[] byLane = ArrayPool<float>.Shared.Rent(Count * lanes);
        for (int start = 0; start < points.Length; start += RowsPerFlush * Dimensions)
        {
            Array.Clear(byLane, 0, Count * lanes);
            AddByLane(points.Slice(start, Math.Min(RowsPerFlush * Dimensions, points.Length - start)), byLane);
            for (int j = 0; j < sums.Length; j++)
            {
                sums[j] += TensorPrimitives.Sum(byLane.AsSpan(j * lanes, lanes));
            }
        }

        ArrayPool<float>.Shared.Return(byLane);
    }

    /// <summary>Adds feature j of point r to byLane[j · lanes + r mod lanes].</summary>
    private void AddByLane(ReadOnlySpan<float> points, Span<float> byLane)
    {
        int lanes = LaneMath.Lanes;
        float[] scratch = ArrayPool<float>.Shared.Rent(((3 * _size) + 1) * lanes);
        for (int start = 0; start < points.Length; start += lanes * Dimensions)
        {
            ReadOnlySpan<float> group = points.Slice(start, Math.Min(lanes * Dimensions, points.Length - start));
            if (LaneMath.Wide)
            {
                AddGroup<Lanes512>(group, scratch, byLane);
            }
            else if (LaneMath.Accelerated)
            {
                AddGroup<NativeLanes>(group, scratch, byLane);
            }
            else
            {
                AddGroup<PlainLanes>(group, scratch, byLane);
            }
        }

        ArrayPool<float>.Shared.Return(scratch);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddGroup<T>(ReadOnlySpan<float> group, Span<float> scratch, Span<float> byLane)
        where T : struct, ILanes<T>
    {
        int length = _size * T.Count, rows = group.Length / Dimensions;
        Span<float> input = scratch[..length], a = scratch.Slice(length, length), b = scratch.Slice(2 * length, length),
            live = scratch.Slice(3 * length, T.Count);
        input.Clear();
        live.Clear();
        for (int r = 0; r < rows; r++)
        {
            live[r] = _norm;
            ReadOnlySpan<float> point = group.Slice(r * Dimensions, Dimensions);
            for (int j = 0; j < point.Length; j++)
            {
                input[(j * T.Count) + r] = point[j];
            }
        }

        T weight = T.Load(in live[0]);
        for (int first = 0; first < Frequencies; first += _size)
        {
            for (int j = 0; j < _size; j++)
            {
                (T.Load(in input[j * T.Count]) * T.Of(_signs[first + j])).Store(ref a[j * T.Count]);
            }

            WalshHadamard.Transform<T>(a);
            for (int j = 0; j < _size; j++)
            {
                (T.Load(in a[_permutation[first + j] * T.Count]) * T.Of(_gaussians[first + j])).Store(
                    ref b[j * T.Count]
                );
            }

            WalshHadamard.Transform<T>(b);
            for (int j = 0; j < Math.Min(_size, Frequencies - first); j++)
            {
                LaneMath.SinCosPi(T.Load(in b[j * T.Count]) * T.Of(_halfTurnScales[first + j]), out T sin, out T cos);
                ref float cosines = ref byLane[(first + j) * T.Count],
                    sines = ref byLane[(Frequencies + first + j) * T.Count];
                T.MultiplyAdd(cos, weight, T.Load(in cosines)).Store(ref cosines);
                T.MultiplyAdd(sin, weight, T.Load(in sines)).Store(ref sines);
            }
        }
    }
}
