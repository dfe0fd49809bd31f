using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Driftd.Core.Numerics;

namespace Driftd.Core.Features;

/// <summary>
/// Random Fourier features: the cosines of L projections, then their sines, divided by √L
/// (Rahimi and Recht, "Random Features for Large-Scale Kernel Machines").
/// </summary>
public sealed class FourierFeatures : IFeatureMap
{
    // Sums over this many rows are exact enough in float; longer ones are carried in double.
    private const int BlockRows = 96;

    private readonly PackedMatrix _halfTurns;
    private readonly float _norm;
    private SparseProjection? _sparse;

    /// <summary>Uses the given frequencies: a row for each dimension, and a column for each frequency.</summary>
    public FourierFeatures(Matrix frequencies)
    {
        ArgumentOutOfRangeException.ThrowIfZero(frequencies.Values.Length);
        _halfTurns = new PackedMatrix(
            Matrix.Create(frequencies.Rows, frequencies.Columns, (i, j) => frequencies[i, j] / Math.PI));
        _norm = 1 / MathF.Sqrt(frequencies.Columns);
    }

    /// <inheritdoc/>
    public int Dimensions => _halfTurns.Rows;

    /// <inheritdoc/>
    public int Count => 2 * _halfTurns.Columns;

    /// <summary>
    /// Points with one-hot categories are mostly zeros. Under this share of other values, skipping them pays.
    /// </summary>
    private static double MostSparse => LaneMath.Wide ? 0.3 : LaneMath.Accelerated ? 0.6 : 0;

    /// <summary>
    /// Features for the mean of Gaussian kernels, with <paramref name="frequencies"/> for each bandwidth in turn.
    /// </summary>
    public static FourierFeatures Gaussian(
        int dimensions, int frequencies, IReadOnlyList<double> bandwidths, SeededRandom random) =>
        new(Matrix.Create(dimensions, frequencies * bandwidths.Count, (_, j) =>
            random.NextGaussian() / bandwidths[j / frequencies]));

    /// <inheritdoc/>
    public Matrix Transform(Matrix points)
    {
        Matrix angles = MatrixProduct.Multiply(points, _halfTurns);
        var features = new Matrix(points.Rows, Count);
        float[] padded = new float[3 * LaneMath.Pad(angles.Columns)];
        for (int i = 0; i < points.Rows; i++)
        {
            angles.Row(i).CopyTo(padded);
            if (LaneMath.Wide)
            {
                WriteRow<Lanes512>(padded, features.Row(i));
            }
            else if (LaneMath.Accelerated)
            {
                WriteRow<NativeLanes>(padded, features.Row(i));
            }
            else
            {
                WriteRow<PlainLanes>(padded, features.Row(i));
            }
        }

        return features;
    }

    /// <inheritdoc/>
    public void AddTo(Span<double> sums, ReadOnlySpan<float> points)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(sums.Length, Count);
        for (int start = 0; start < points.Length; start += BlockRows * Dimensions)
        {
            ReadOnlySpan<float> block = points.Slice(start, Math.Min(BlockRows * Dimensions, points.Length - start));
            if (block.Length - MemoryMarshal.Cast<float, int>(block).Count(0) < MostSparse * block.Length)
            {
                (_sparse ??= new SparseProjection(_halfTurns)).AddFeatures(sums, block, _norm);
            }
            else if (LaneMath.Wide)
            {
                AddBlock<Lanes512>(sums, block);
            }
            else if (LaneMath.Accelerated)
            {
                AddBlock<NativeLanes>(sums, block);
            }
            else
            {
                AddBlock<PlainLanes>(sums, block);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteRow<T>(Span<float> padded, Span<float> features)
        where T : struct, ILanes<T>
    {
        int third = padded.Length / 3, half = Count / 2;
        for (int j = 0; j < third; j += T.Count)
        {
            LaneMath.SinCosPi(T.Load(in padded[j]), out T sin, out T cos);
            (cos * T.Of(_norm)).Store(ref padded[third + j]);
            (sin * T.Of(_norm)).Store(ref padded[(2 * third) + j]);
        }

        padded.Slice(third, half).CopyTo(features);
        padded.Slice(2 * third, half).CopyTo(features[half..]);
    }

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddBlock<T>(Span<double> sums, ReadOnlySpan<float> block)
        where T : struct, ILanes<T>
    {
        int width = 2 * T.Count, rows = block.Length / Dimensions, half = Count / 2;
        Span<float> tile = stackalloc float[MatrixProduct.TileRows * 2 * LaneMath.MaxLanes];
        for (int panel = 0; panel < _halfTurns.Panels; panel++)
        {
            ReadOnlySpan<float> frequencies = _halfTurns.Panel(panel, 0, Dimensions);
            T cos0 = default, cos1 = default, sin0 = default, sin1 = default;
            for (int i = 0; i < rows; i += MatrixProduct.TileRows)
            {
                int count = Math.Min(MatrixProduct.TileRows, rows - i);
                MatrixProduct.Tile(block[(i * Dimensions)..], Dimensions, count, frequencies, tile);
                for (int r = 0; r < count; r++)
                {
                    LaneMath.SinCosPi(T.Load(in tile[r * width]), out T sin, out T cos);
                    cos0 += cos;
                    sin0 += sin;
                    LaneMath.SinCosPi(T.Load(in tile[r * width], T.Count), out sin, out cos);
                    cos1 += cos;
                    sin1 += sin;
                }
            }

            cos0.Store(ref tile[0]);
            cos1.Store(ref tile[T.Count]);
            sin0.Store(ref tile[width]);
            sin1.Store(ref tile[width + T.Count]);
            for (int j = 0, at = panel * width; j < width && at < half; j++, at++)
            {
                sums[at] += tile[j] * _norm;
                sums[half + at] += tile[width + j] * _norm;
            }
        }
    }
}
