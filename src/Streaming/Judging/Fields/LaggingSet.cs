using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Judging.Fields;

/// <summary>
/// A set of hashes, a bit for each, that takes in what it is shown only after a whole round has gone by. It may take a
/// stranger for a member, and never the other way round.
/// </summary>
/// <param name="bits">A power of two.</param>
[Stored]
internal sealed class LaggingSet(int bits)
{
    private readonly uint[] _known = new uint[bits / 32];
    private uint[] _now = new uint[bits / 32], _before = new uint[bits / 32];

    /// <summary>The share of its bits that are set, which is the chance of taking a stranger for a member.</summary>
    public double Load => _known.Sum(BitOperations.PopCount) / (32.0 * _known.Length);

    public bool Has(long key) => Bit(key) is var bit && (_known[bit >> 5] >> bit & 1) != 0;

    /// <summary>Returns whether it is a member already.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Show(long key)
    {
        int bit = Bit(key);
        _now[bit >> 5] |= 1u << bit;
        return (_known[bit >> 5] >> bit & 1) != 0;
    }

    public void Learn()
    {
        TensorPrimitives.BitwiseOr<uint>(_known, _before, _known);
        (_before, _now) = (_now, _before);
        Array.Clear(_now);
    }

    /// <summary>Drops the latest two rounds, which were not normal.</summary>
    public void Unlearn()
    {
        Array.Clear(_now);
        Array.Clear(_before);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Bit(long key) =>
        (int)(((ulong)(key ^ (key >>> 29)) * 0x9E3779B97F4A7C15) >> 40) & ((32 * _known.Length) - 1);
}
