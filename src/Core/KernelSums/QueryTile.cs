using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums;

/// <summary>
/// The inner loop of every engine: up to 64 queries, one in each lane, meet any run of sources.
/// With the queries in the lanes, a short run needs neither padding nor a horizontal sum.
/// </summary>
internal sealed class QueryTile
{
    public const int Size = 64;

    private const int Stripes = 16;

    private readonly float[] _buffer;
    private readonly int _origin, _dimensions;
    private readonly double[] _sums;

    public QueryTile(int dimensions, int channels)
    {
        _dimensions = dimensions;
        _sums = new double[channels * Size];
        _buffer = new float[((Size + dimensions) * Size) + LaneMath.MaxLanes];

        // A tile seldom lives long enough to be moved, and one that is merely loads more slowly.
        nint address = Unsafe.ByteOffset(ref Unsafe.NullRef<float>(), ref MemoryMarshal.GetArrayDataReference(_buffer));
        _origin = (int)(-address / sizeof(float)) & (LaneMath.MaxLanes - 1);
    }

    /// <summary>The number of queries. The lanes past them repeat the last one.</summary>
    public int Count { get; private set; }

    private Span<float> Columns => _buffer.AsSpan(_origin + (Size * Size), _dimensions * Size);

    /// <summary>
    /// Loads each run of queries in turn, on all cores if it pays, and hands over the tile and the index of its first
    /// query.
    /// </summary>
    public static void ForEach(Matrix queries, int channels, double costOfQuery, Action<QueryTile, int> work)
    {
        int tiles = (queries.Rows + Size - 1) / Size;
        int stripes =
            costOfQuery * queries.Rows > 2e7 ? Math.Min(tiles, Math.Max(Stripes, Environment.ProcessorCount)) : 1;
        Cores.For(stripes, true, stripe =>
        {
            var tile = new QueryTile(queries.Columns, channels);
            for (int first = stripe * Size; first < queries.Rows; first += stripes * Size)
            {
                tile.Load(queries, first, Math.Min(Size, queries.Rows - first));
                work(tile, first);
            }
        });
    }

    /// <summary>Takes new queries, and clears the sums.</summary>
    public void Load(Matrix queries, int first, int count)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(queries.Columns, _dimensions);
        Count = count;
        Span<float> columns = Columns;
        for (int lane = 0; lane < Size; lane++)
        {
            Span<float> query = queries.Row(first + Math.Min(lane, count - 1));
            for (int j = 0; j < query.Length; j++)
            {
                columns[(j * Size) + lane] = query[j];
            }
        }

        Array.Clear(_sums);
    }

    public Span<double> Sums(int channel) => _sums.AsSpan(channel * Size, Size);

    public double Least(int channel) => TensorPrimitives.Min<double>(Sums(channel)[..Count]);

    /// <summary>The gaps of each query to one of the sources last measured.</summary>
    public Span<float> Gaps(int source) => _buffer.AsSpan(_origin + (source * Size), Size);

    /// <summary>Adds a run of sources to the sums of every channel.</summary>
    public void Add(SumProblem problem, int first, int count)
    {
        for (int end = first + count; first < end; first += Size)
        {
            int run = Math.Min(Size, end - first);
            Measure(problem.Sources, first, run, problem.Kernel.Manhattan);
            Weigh(problem.Kernel, problem.Channels, first, run, 0);
        }
    }

    /// <summary>
    /// Finds the gaps to at most <see cref="Size"/> sources, over their first <paramref name="dimensions"/> coordinates
    /// or all.
    /// </summary>
    public void Measure(Matrix sources, int first, int count, bool manhattan, int? dimensions = null)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(sources.Columns, _dimensions);
        TileLoops.Measure(Columns[..((dimensions ?? _dimensions) * Size)],
            sources.Values.AsSpan(first * _dimensions, count * _dimensions), _dimensions, manhattan, Block(count));
    }

    /// <summary>
    /// When the sources last measured are the queries themselves, keeps each from counting for itself.
    /// </summary>
    public void LeaveOwnOut()
    {
        for (int i = 0; i < Count; i++)
        {
            Gaps(i)[i] = float.PositiveInfinity;
        }
    }

    /// <summary>Adds the sources last measured to one of the sums, and keeps the gaps for another kernel.</summary>
    public void Weigh(SmoothingKernel kernel, ReadOnlySpan<float> weights, int into) =>
        TileLoops.Weigh(kernel, Block(weights.Length), weights, Sums(into), keep: false);

    /// <summary>
    /// Adds the sources last measured to the sums from <paramref name="into"/> on, one for each channel. The gaps are
    /// lost.
    /// </summary>
    public void Weigh(SmoothingKernel kernel, float[][] channels, int first, int count, int into)
    {
        TileLoops.Weigh(kernel, Block(count), channels[0].AsSpan(first, count), Sums(into), keep: channels.Length > 1);
        for (int c = 1; c < channels.Length; c++)
        {
            TileLoops.WeighValues(Block(count), channels[c].AsSpan(first, count), Sums(into + c));
        }
    }

    /// <summary>
    /// Replaces the gaps by exp(−u²/2) times each of at most <see cref="Size"/> monomials of u, where u is a query's
    /// offset from a centre in bandwidths.
    /// </summary>
    public void Expand(ReadOnlySpan<float> centre, double bandwidth, ReadOnlySpan<Monomial> terms) =>
        TileLoops.Expand(Columns, centre, (float)(1 / bandwidth), terms, Block(terms.Length));

    /// <summary>Adds the terms last expanded, each times its coefficient, to one of the sums.</summary>
    public void WeighTerms(ReadOnlySpan<float> coefficients, int into) =>
        TileLoops.WeighValues(Block(coefficients.Length), coefficients, Sums(into));

    /// <summary>
    /// Writes the sums of query i at first + i, or at the index that <paramref name="order"/> has there.
    /// </summary>
    public void CopyTo(double[][] sums, int first, int[]? order = null)
    {
        for (int c = 0; c < sums.Length; c++)
        {
            for (int i = 0; i < Count; i++)
            {
                sums[c][order?[first + i] ?? (first + i)] = _sums[(c * Size) + i];
            }
        }
    }

    private Span<float> Block(int sources) => _buffer.AsSpan(_origin, Size * Size)[..(sources * Size)];
}
