using System.Numerics;
using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums.Hashing;

/// <summary>
/// Independent random rows of a matrix, grouped by the key that one hash function gives them. The first row to reach a
/// bucket is a uniform draw from it, so that row and a count are all that is kept.
/// </summary>
internal sealed class BucketTable
{
    private readonly Bucket[] _slots;

    public BucketTable(LocalityHash hash, Matrix points, int[] rows)
    {
        (Hash, _slots) = (hash, new Bucket[BitOperations.RoundUpToPowerOf2(2 * (uint)rows.Length)]);
        int[] keys = new PointBatch(points, rows).Keys(hash);
        for (int i = 0; i < rows.Length; i++)
        {
            ref Bucket bucket = ref Slot(keys[i]);
            bucket = new Bucket(keys[i], bucket.Count == 0 ? rows[i] : bucket.Row, bucket.Count + 1);
        }
    }

    public LocalityHash Hash { get; }

    /// <summary>The bucket of a key, whose count is 0 if no row has it.</summary>
    public Bucket this[int key] => Slot(key);

    private ref Bucket Slot(int key)
    {
        int slot = (int)(((uint)key * 0x9E3779B1) >> 16) & (_slots.Length - 1);
        while (_slots[slot].Count > 0 && _slots[slot].Key != key)
        {
            slot = (slot + 1) & (_slots.Length - 1);
        }

        return ref _slots[slot];
    }

    public readonly record struct Bucket(int Key, int Row, int Count);
}
