using System.Numerics.Tensors;
using Driftd.Core.Numerics;
using Driftd.Core.Sketches;

namespace Driftd.Core.Subspaces;

/// <summary>
/// A few rows B that stand for a stream of rows Z, with 0 ⪯ ZᵀZ − BᵀB ⪯ Δ · I and Δ ≤ 2‖Z‖² / capacity, however
/// sketches are merged (Ghashami, Perry and Phillips, "Streaming Kernel Principal Component Analysis").
/// </summary>
internal sealed class FrequentDirections(int capacity, int width)
{
    private float[] _rows = [];
    private int _count;

    /// <summary>Δ: the most that the sketch lacks in any one direction.</summary>
    public double Shrinkage { get; private set; }

    /// <summary>A copy of B.</summary>
    public Matrix ToMatrix() => new(_count, width, _rows[..(_count * width)]);

    public void Add(ReadOnlySpan<float> row)
    {
        Array.Resize(ref _rows, capacity * width);
        if (_count == capacity)
        {
            Shrink();
        }

        row.CopyTo(Row(_count++));
    }

    public void Merge(FrequentDirections other)
    {
        Shrinkage += other.Shrinkage;
        for (int i = 0; i < other._count; i++)
        {
            Add(other.Row(i));
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray<double>([Shrinkage]);
        writer.WriteArray<float>(_rows.AsSpan(0, _count * width));
    }

    public void Read(BinaryReader reader)
    {
        (Shrinkage, _rows) = (reader.ReadArray<double>(1)[0], reader.ReadArray<float>());
        _count = _rows.Length / width;
        BinaryArrays.Require(Shrinkage is >= 0 and < 1e20 && _rows.Length % width == 0 && _count <= capacity
            && _rows.All(value => Math.Abs(value) < 1e12));
    }

    private Span<float> Row(int row) => _rows.AsSpan(row * width, width);

    /// <summary>Takes the median squared singular value from all of them, which frees half of the rows.</summary>
    private void Shrink()
    {
        Span<float> squares = stackalloc float[capacity], sorted = stackalloc float[capacity];
        RowRotations.Orthogonalise(_rows, squares);
        squares.CopyTo(sorted);
        sorted.Sort();
        float delta = sorted[capacity / 2];
        Shrinkage += delta;
        _count = 0;
        for (int i = 0; i < capacity; i++)
        {
            if (squares[i] > delta)
            {
                TensorPrimitives.Multiply(Row(i), MathF.Sqrt(1 - (delta / squares[i])), Row(_count++));
            }
        }
    }
}
