using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Driftd.Core.Numerics;

namespace Driftd.Core.Sketches;

/// <summary>How many different items a stream has, within about 3% (Flajolet and others, "HyperLogLog").</summary>
internal sealed class DistinctCount
{
    public const double RelativeError = 1.04 / 32;

    private const int Bits = 10, Registers = 1 << Bits;

    private byte[] _ranks = new byte[Registers];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(long key) => Add(key, _ranks);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(ReadOnlySpan<long> keys)
    {
        Span<byte> ranks = _ranks.AsSpan(0, Registers);
        foreach (long key in keys)
        {
            Add(key, ranks);
        }
    }

    public void Clear() => Array.Clear(_ranks);

    public void Merge(DistinctCount other) => TensorPrimitives.Max<byte>(_ranks, other._ranks, _ranks);

    public double Estimate()
    {
        double sum = 0;
        foreach (byte rank in _ranks)
        {
            sum += BitConverter.Int64BitsToDouble((1023L - rank) << 52);
        }

        double raw = 0.7213 / (1 + (1.079 / Registers)) * Registers * Registers / sum;
        int empty = _ranks.AsSpan().Count((byte)0);
        return raw <= 2.5 * Registers && empty > 0 ? Registers * Math.Log((double)Registers / empty) : raw;
    }

    public void Write(BinaryWriter writer) => writer.WriteArray<byte>(_ranks);

    public void Read(BinaryReader reader) => _ranks = reader.ReadArray<byte>(Registers);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add(long key, Span<byte> ranks)
    {
        ulong hash = SeededRandom.Mix((ulong)key + 1);
        ref byte rank = ref ranks[(int)hash & (Registers - 1)];

        // The larger of the two, with no branch: in a short stream either is as likely.
        int gain = BitOperations.LeadingZeroCount(hash | Registers) + 1 - rank;
        rank += (byte)(gain & ~(gain >> 31));
    }
}
