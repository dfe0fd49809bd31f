using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Driftd.Core.Numerics;

/// <summary>The right side of a matrix product, cut into panels two vectors wide. Pack once, multiply often.</summary>
internal sealed class PackedMatrix
{
    private const int CacheLineFloats = 16;

    private readonly float[] _values;
    private readonly int _origin;

    public PackedMatrix(Matrix source)
    {
        (Rows, Columns) = (source.Rows, source.Columns);
        _values = new float[(Panels * Rows * PanelWidth) + CacheLineFloats];

        // Large arrays never move, so they stay aligned; a small one that moves merely loads more slowly.
        _origin = AlignedStart(_values);
        for (int row = 0; row < Rows; row++)
        {
            for (int panel = 0; panel < Panels; panel++)
            {
                int start = panel * PanelWidth;
                source.Row(row).Slice(start, Math.Min(PanelWidth, Columns - start)).CopyTo(Panel(panel, row, 1));
            }
        }
    }

    public static int PanelWidth => 2 * LaneMath.Lanes;

    public int Rows { get; }

    public int Columns { get; }

    public int Panels => (Columns + PanelWidth - 1) / PanelWidth;

    /// <summary>The first element of an array that begins a cache line.</summary>
    public static int AlignedStart(float[] values)
    {
        nint address = Unsafe.ByteOffset(ref Unsafe.NullRef<float>(), ref MemoryMarshal.GetArrayDataReference(values));
        return (int)(-address / sizeof(float)) & (CacheLineFloats - 1);
    }

    /// <summary>Consecutive rows of one panel, each <see cref="PanelWidth"/> long and padded with zeros.</summary>
    public Span<float> Panel(int panel, int firstRow, int rows) =>
        _values.AsSpan(_origin + (((panel * Rows) + firstRow) * PanelWidth), rows * PanelWidth);
}
