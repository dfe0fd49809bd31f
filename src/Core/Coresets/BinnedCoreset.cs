using System.Numerics.Tensors;
using Driftd.Core.Numerics;
using Driftd.Core.Sketches;

namespace Driftd.Core.Coresets;

/// <summary>
/// A coreset of a stream by merge-and-reduce. A bin of level ℓ stands for exactly 2^ℓ bins' worth of events of its own,
/// so bins of one level are exchangeable when events are, and a test may permute them.
/// </summary>
/// <remarks>
/// A merger halves nothing: a long reference would end at levels that no window reaches. It keeps the bins with the
/// smallest random keys instead, which is a uniform sample of them in any order of merging.
/// </remarks>
internal sealed class BinnedCoreset(CoresetPlan plan, long seed)
{
    private const int MostLevels = 62;

    private readonly SeededRandom _random = new(seed);
    private List<Bin> _bins = [];
    private float[] _open = [];
    private float[]? _spare;
    private int _filled;
    private double _threshold = 1;

    public CoresetPlan Plan => plan;

    /// <summary>The number of events.</summary>
    public long Count { get; private set; }

    /// <summary>Takes in finite, row-major points.</summary>
    public void Add(ReadOnlySpan<float> points)
    {
        Count += points.Length / plan.Dimensions;
        Fill(points, reduce: true);
    }

    public void Merge(BinnedCoreset other)
    {
        if (other.Count == 0)
        {
            return;
        }

        // Mergers often start from one seed, and must not all draw the same keys.
        _random.State = SeededRandom.Mix(_random.State + other._random.State);
        Count += other.Count;
        _threshold = Math.Min(_threshold, other._threshold);
        _bins.AddRange(
            other._bins.Where(bin => bin.Key < _threshold).Select(bin => bin with { Points = [.. bin.Points] })
        );
        Fill(other._open.AsSpan(0, other._filled), reduce: false);
        if (_bins.Count > plan.MostBins)
        {
            _threshold = Math.Min(_threshold, _bins.Select(bin => bin.Key).Order().ElementAt(plan.MostBins));
        }

        _bins.RemoveAll(bin => bin.Key >= _threshold);
    }

    /// <summary>All the points, with weights that add up to <see cref="Count"/>.</summary>
    public WeightedPoints ToPoints()
    {
        int loose = _filled / plan.Dimensions;
        double each = (Count - loose) / Math.Max(1, plan.BinSize * _bins.Sum(bin => Math.ScaleB(1, bin.Level)));
        float[] weights =
            [.. _bins.SelectMany(bin => Enumerable.Repeat((float)Math.ScaleB(each, bin.Level), plan.BinSize)),
                .. Enumerable.Repeat(1f, loose)];
        return new WeightedPoints(
            new Matrix(weights.Length, plan.Dimensions,
                [.. _bins.SelectMany(bin => bin.Points), .. _open.AsSpan(0, _filled)]), weights);
    }

    /// <summary>The number of bins that <see cref="BinsAt"/> gives.</summary>
    public int CountAt(int level) =>
        (int)_bins.Where(bin => bin.Level <= level).Sum(bin => Math.ScaleB(1, bin.Level - level));

    /// <summary>The bins of one level, and those that the lower ones can be reduced to. Never change them.</summary>
    public List<float[]> BinsAt(int level, SeededRandom random)
    {
        List<float[]> bins = [];
        for (int reached = 0; reached <= level; reached++)
        {
            bins = [.. _bins.Where(bin => bin.Level == reached).Select(bin => bin.Points),
                .. Halving.InPairs(plan, bins, random)];
        }

        return bins;
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray<long>([Count, (long)_random.State, BitConverter.DoubleToInt64Bits(_threshold)]);
        writer.WriteArray<int>([.. _bins.Select(bin => bin.Level)]);
        writer.WriteArray<double>([.. _bins.Select(bin => bin.Key)]);
        _bins.ForEach(bin => writer.WriteArray<float>(bin.Points));
        writer.WriteArray<float>(_open.AsSpan(0, _filled));
    }

    public void Read(BinaryReader reader)
    {
        long[] header = reader.ReadArray<long>(3);
        (Count, _random.State, _threshold) = (header[0], (ulong)header[1], BitConverter.Int64BitsToDouble(header[2]));
        int[] levels = reader.ReadArray<int>();
        double[] keys = reader.ReadArray<double>(levels.Length);
        _bins = [.. levels.Select((level, i) => new Bin(level, keys[i], reader.ReadArray<float>(plan.BinLength)))];
        _open = reader.ReadArray<float>();
        _filled = _open.Length;
        BinaryArrays.Require(_threshold is > 0 and <= 1 && _filled < plan.BinLength && _filled % plan.Dimensions == 0
            && _open.All(float.IsFinite));
        BinaryArrays.Require(
            _bins.All(bin => bin.Level is >= 0 and <= MostLevels && bin.Key >= 0 && bin.Key < _threshold
                && TensorPrimitives.IsFiniteAll<float>(bin.Points)));
        double held = (_filled / plan.Dimensions) + (plan.BinSize * levels.Sum(level => Math.ScaleB(1, level)));
        BinaryArrays.Require(_threshold < 1 ? Count >= held && levels.Length > 0 : Count == held);
    }

    private void Fill(ReadOnlySpan<float> points, bool reduce)
    {
        while (!points.IsEmpty)
        {
            Array.Resize(ref _open, plan.BinLength);
            int taken = Math.Min(points.Length, plan.BinLength - _filled);
            points[..taken].CopyTo(_open.AsSpan(_filled));
            points = points[taken..];
            _filled = (_filled + taken) % plan.BinLength;
            if (_filled == 0 && _random.NextDouble() is var key && key < _threshold)
            {
                _bins.Add(new Bin(0, key, _open));
                if (reduce && _bins.Count > plan.Bins)
                {
                    ReduceLowestPair();
                }

                (_open, _spare) = (_spare ?? [], null);
            }
        }
    }

    /// <summary>
    /// Halves the oldest two bins of the lowest level that has two. Levels fall along the list of a stream.
    /// </summary>
    private void ReduceLowestPair()
    {
        int at = -1;
        for (int i = 0; i + 1 < _bins.Count; i++)
        {
            at = _bins[i].Level == _bins[i + 1].Level && (at < 0 || _bins[i].Level < _bins[at].Level) ? i : at;
        }

        if (at >= 0)
        {
            _spare = _bins[at + 1].Points;
            Halving.Reduce(plan, _bins[at].Points, _spare, _random);
            _bins[at] = _bins[at] with { Level = _bins[at].Level + 1 };
            _bins.RemoveAt(at + 1);
        }
    }

    private readonly record struct Bin(int Level, double Key, float[] Points);
}
