using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Driftd.Core.Numerics;

namespace Driftd.Core.Sketches;

/// <summary>
/// The distribution of one compressed coordinate (see <see cref="TailCompression"/>) on a fixed grid. A value is shared
/// between its two nearest grid points in whole numbers, so merging is exact and a tiny shift makes a tiny difference.
/// </summary>
internal sealed class QuantileSketch
{
    public const int Cells = (2 * Middle) + 2;

    private const int CellsPerUnit = 8;
    private const int Middle = (int)TailCompression.Limit * CellsPerUnit;
    private const int WeightBits = 8;
    private const int Weight = 1 << WeightBits;

    // Only the occupied stretch of the grid is stored.
    private long[] _weights = [];
    private int _first;

    public double Count => (double)_weights.Sum() / Weight;

    public static double ValueOf(int cell) => (double)(cell - Middle) / CellsPerUnit;

    /// <summary>Each occupied grid point, in order, with the number of values that it holds.</summary>
    public IEnumerable<(int Cell, double Count)> Occupied() =>
        Enumerable
            .Range(0, _weights.Length)
            .Where(i => _weights[i] != 0)
            .Select(i => (_first + i, (double)_weights[i] / Weight));

    /// <summary>The values in its two fullest cells. One value fills no more than two.</summary>
    public double InFullestTwo()
    {
        (long first, long second) = (0, 0);
        foreach (long weight in _weights)
        {
            (first, second) = (Math.Max(first, weight), Math.Max(second, Math.Min(first, weight)));
        }

        return (double)(first + second) / Weight;
    }

    /// <summary>
    /// Adds to <paramref name="sum"/> each cell's row of features, times its count and <paramref name="scale"/>.
    /// </summary>
    public void AddRows(Matrix features, double scale, Span<float> sum)
    {
        for (int i = 0; i < _weights.Length; i++)
        {
            if (_weights[i] != 0)
            {
                TensorPrimitives.MultiplyAdd(
                    features.Row(_first + i),
                    (float)((double)_weights[i] / Weight * scale),
                    sum,
                    sum
                );
            }
        }
    }

    /// <summary>Adds every <paramref name="stride"/>th value, from the first on.</summary>
    public void Add(ReadOnlySpan<float> values, int stride)
    {
        for (int i = 0; (i = AddCovered(values, stride, i)) < values.Length;)
        {
            int cell = PlaceOf(values[i]) >> WeightBits;
            Cover(cell, cell + 2);
        }
    }

    /// <summary>Takes back <paramref name="count"/> zeros that only stood in for missing values.</summary>
    public void RemoveZeros(int count)
    {
        if (count > 0)
        {
            _weights[Middle - _first] -= (long)count * Weight;
        }
    }

    /// <summary>
    /// The value below which <paramref name="share"/> of the values lie, within a grid step; NaN if there are none.
    /// </summary>
    public double Quantile(double share)
    {
        double remaining = share * Count;
        foreach ((int cell, double count) in Occupied())
        {
            if (remaining <= count)
            {
                return ValueOf(cell) + (((remaining / count) - 0.5) / CellsPerUnit);
            }

            remaining -= count;
        }

        return double.NaN;
    }

    public void Merge(QuantileSketch other)
    {
        if (other._weights.Length > 0)
        {
            Cover(other._first, other._first + other._weights.Length);
            Span<long> target = _weights.AsSpan(other._first - _first, other._weights.Length);
            TensorPrimitives.Add(target, other._weights, target);
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(_first);
        writer.WriteArray<long>(_weights);
    }

    public void Read(BinaryReader reader)
    {
        (_first, _weights) = (reader.ReadInt32(), reader.ReadArray<long>());
        BinaryArrays.Require(
            _first is >= 0 and < Cells
                && _first + _weights.Length <= Cells
                && _weights.All(weight => weight is >= 0 and < long.MaxValue / Cells)
        );
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int PlaceOf(float value) =>
        float.ConvertToIntegerNative<int>(
            float.MinNative(
                float.MaxNative((value * (CellsPerUnit * Weight)) + ((Middle * Weight) + 0.5f), 0),
                2 * Middle * Weight
            )
        );

    /// <summary>Adds values until one lies outside the stored stretch, and returns its place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int AddCovered(ReadOnlySpan<float> values, int stride, int at)
    {
        (long[] weights, int first) = (_weights, _first);
        for (; (uint)at < (uint)values.Length; at += stride)
        {
            int place = PlaceOf(values[at]), cell = (place >> WeightBits) - first, upper = place & (Weight - 1);
            if ((uint)cell >= (uint)weights.Length || (uint)(cell + 1) >= (uint)weights.Length)
            {
                break;
            }

            weights[cell] += Weight - upper;
            weights[cell + 1] += upper;
        }

        return at;
    }

    private void Cover(int start, int end)
    {
        const int Step = 32;
        if (_weights.Length > 0)
        {
            (start, end) = (Math.Min(start, _first), Math.Max(end, _first + _weights.Length));
        }

        (start, end) = (start / Step * Step, Math.Min(Cells, (end + Step - 1) / Step * Step));
        if (end - start != _weights.Length)
        {
            var wider = new long[end - start];
            _weights.CopyTo(wider, _weights.Length > 0 ? _first - start : 0);
            (_weights, _first) = (wider, start);
        }
    }
}
