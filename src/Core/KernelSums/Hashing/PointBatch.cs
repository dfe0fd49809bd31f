using System.Numerics;
using System.Runtime.InteropServices;
using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums.Hashing;

/// <summary>Some rows of a matrix, laid out so that each SIMD lane hashes one of them.</summary>
internal sealed class PointBatch
{
    private readonly Vector<float>[] _coordinates;
    private readonly int _dimensions;

    public PointBatch(Matrix points, ReadOnlySpan<int> rows)
    {
        int lanes = Vector<float>.Count;
        (_dimensions, Groups) = (points.Columns, (rows.Length + lanes - 1) / lanes);
        _coordinates = new Vector<float>[Groups * _dimensions];
        Span<float> values = MemoryMarshal.Cast<Vector<float>, float>(_coordinates.AsSpan());
        for (int i = 0; i < rows.Length; i++)
        {
            Span<float> point = points.Row(rows[i]), lane = values[((i / lanes * lanes * _dimensions) + (i % lanes))..];
            for (int j = 0; j < point.Length; j++)
            {
                lane[j * lanes] = point[j];
            }
        }
    }

    /// <summary>The number of vectors of points; the last is padded with zeros.</summary>
    public int Groups { get; }

    /// <summary>The coordinates of one vector of points.</summary>
    public ReadOnlySpan<Vector<float>> this[int group] => _coordinates.AsSpan(group * _dimensions, _dimensions);

    /// <summary>The number of the unit cell that each place lies in.</summary>
    public static Vector<int> Cell(Vector<float> places) => Vector.ConvertToInt32Native(Vector.Floor(places));

    public int[] NewKeys() => new int[Groups * Vector<int>.Count];

    public int[] Keys(LocalityHash hash)
    {
        int[] keys = NewKeys();
        hash(this, keys);
        return keys;
    }
}
