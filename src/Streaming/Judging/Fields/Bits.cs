using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Driftd.Streaming.Judging.Baselines;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Fields;

/// <summary>Asks one question of the 32 values of a word at once.</summary>
internal static class Bits
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static uint Above(ReadOnlySpan<double> word, double limit)
    {
        (uint bits, Vector256<double> limits) = (0, Vector256.Create(limit));
        for (int at = 0; at < Stride.Width; at += 4)
        {
            bits |= Vector256.GreaterThan(Vector256.Create(word[at..]), limits).ExtractMostSignificantBits() << at;
        }

        return bits;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static uint Below(ReadOnlySpan<double> word, double limit)
    {
        (uint bits, Vector256<double> limits) = (0, Vector256.Create(limit));
        for (int at = 0; at < Stride.Width; at += 4)
        {
            bits |= Vector256.LessThan(Vector256.Create(word[at..]), limits).ExtractMostSignificantBits() << at;
        }

        return bits;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static uint Equal(ReadOnlySpan<long> word, long key)
    {
        (uint bits, Vector256<long> keys) = (0, Vector256.Create(key));
        for (int at = 0; at < Stride.Width; at += 4)
        {
            bits |= Vector256.Equals(Vector256.Create(word[at..]), keys).ExtractMostSignificantBits() << at;
        }

        return bits;
    }

    /// <summary>The numbers that are whole once multiplied by a power of ten.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static uint Whole(ReadOnlySpan<double> word, double factor)
    {
        uint bits = 0;
        for (int at = 0; at < Stride.Width; at += 4)
        {
            Vector256<double> some = Vector256.Create(word[at..]) * factor, size = Vector256.Abs(some) * 1e-15;
            bits |= Vector256.LessThanOrEqual(Vector256.Abs(some - Vector256.Round(some)), size)
                .ExtractMostSignificantBits() << at;
        }

        return bits;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Having(ReadOnlySpan<ushort> word, int bit) =>
        (Vector256.Create(word) << (15 - bit)).ExtractMostSignificantBits()
        | ((Vector256.Create(word[16..]) << (15 - bit)).ExtractMostSignificantBits() << 16);

    public static uint Having(ReadOnlySpan<ushort> word, TextTraits trait) =>
        Having(word, BitOperations.Log2((uint)trait));

    /// <summary>The places of the bits that are set, lowest first.</summary>
    public static Places In(uint bits) => new(bits);

    internal struct Places(uint bits)
    {
        private uint _left = bits;

        public int Current { get; private set; }

        public readonly Places GetEnumerator() => this;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool MoveNext()
        {
            bool any = _left != 0;
            Current = BitOperations.TrailingZeroCount(_left) & (Stride.Width - 1);
            _left &= _left - 1;
            return any;
        }
    }
}
