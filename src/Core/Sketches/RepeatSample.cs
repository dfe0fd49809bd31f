using System.Runtime.InteropServices;

namespace Driftd.Core.Sketches;

/// <summary>
/// The share of a stream's items that repeat an earlier one. It counts every copy of the items whose hash is under a
/// threshold (Gibbons, "Distinct Sampling"), so it is exact for a short stream and merges in any order.
/// </summary>
internal sealed class RepeatSample
{
    private const int Capacity = 2048;

    private readonly Dictionary<ulong, long> _copies = [];
    private ulong _threshold = ulong.MaxValue;

    /// <summary>How many different items were counted.</summary>
    public int Distinct => _copies.Count;

    /// <summary>How many of those came more than once.</summary>
    public int Repeated => _copies.Values.Count(copies => copies > 1);

    /// <param name="hash">Must be uniform in all its bits.</param>
    public void Add(ulong hash, long copies = 1)
    {
        if (hash <= _threshold)
        {
            CollectionsMarshal.GetValueRefOrAddDefault(_copies, hash, out _) += copies;
            while (_copies.Count > Capacity)
            {
                Lower(_threshold / 2);
            }
        }
    }

    public void Clear()
    {
        _copies.Clear();
        _threshold = ulong.MaxValue;
    }

    public void Merge(RepeatSample other)
    {
        Lower(Math.Min(_threshold, other._threshold));
        foreach ((ulong hash, long copies) in other._copies)
        {
            Add(hash, copies);
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(_threshold);
        writer.WriteList(_copies, item =>
        {
            writer.Write(item.Key);
            writer.Write7BitEncodedInt64(item.Value);
        });
    }

    public void Read(BinaryReader reader)
    {
        _threshold = reader.ReadUInt64();
        reader
            .ReadList(() => (reader.ReadUInt64(), reader.Read7BitEncodedInt64()))
            .ForEach(item => Add(item.Item1, item.Item2));
    }

    private void Lower(ulong threshold)
    {
        _threshold = threshold;
        foreach (ulong hash in _copies.Keys)
        {
            if (hash > threshold)
            {
                _copies.Remove(hash);
            }
        }
    }
}
