using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Driftd.Core.Sketches;

/// <summary>
/// Quantiles with relative error, from buckets that widen with their values (Masson, Rim and Lee, "DDSketch"). A
/// bucket is the leading bits of a double. When the values outgrow the buckets, neighbours are joined, so narrow data
/// keeps a fine grain and the result is the same in any order of adding and merging.
/// </summary>
internal sealed class LogHistogram
{
    // By the sign bit, which is as good as random in data that is centred on zero.
    private readonly Side[] _sides = [new(), new()];

    public long Zeros { get; private set; }

    public long Negatives => Negative.Count;

    public long Count => Positive.Count + Zeros + Negative.Count;

    public double Min => Negatives > 0 ? -Negative.Largest : Zeros > 0 ? 0 : Positive.Smallest;

    public double Max => Positive.Count > 0 ? Positive.Largest : Zeros > 0 ? 0 : -Negative.Smallest;

    private Side Positive => _sides[0];

    private Side Negative => _sides[1];

    /// <param name="value">Must be finite.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double value)
    {
        if (value == 0)
        {
            Zeros++;
        }
        else
        {
            long bits = BitConverter.DoubleToInt64Bits(value);
            _sides[bits >>> 63].Add(bits & long.MaxValue);
        }
    }

    /// <param name="values">Must be finite.</param>
    public void Add(ReadOnlySpan<double> values)
    {
        // With the ends known first, no value has to be checked against them.
        (double leastAbove, double most, double leastBelow, double mostBelow) = Ends(values);
        Positive.Cover(leastAbove, most);
        Negative.Cover(leastBelow, mostBelow);
        (int zeros, int negatives) = Tally(values);
        (Zeros, Negative.Count) = (Zeros + zeros, Negative.Count + negatives);
        Positive.Count += values.Length - zeros - negatives;
    }

    public void Clear()
    {
        Zeros = 0;
        Array.ForEach(_sides, side => side.Clear());
    }

    public void Merge(LogHistogram other)
    {
        Zeros += other.Zeros;
        Positive.Merge(other.Positive);
        Negative.Merge(other.Negative);
    }

    /// <summary>Writes the quantiles at <paramref name="levels"/>, which must ascend. There must be a value.</summary>
    public void Quantiles(ReadOnlySpan<double> levels, Span<double> quantiles)
    {
        Span<double> ranks = stackalloc double[levels.Length];
        (int negative, int notPositive) = (0, 0);
        for (int i = 0; i < levels.Length; i++)
        {
            double rank = Math.Min(levels[i] * Count, Count - 1e-3);
            negative += rank < Negatives ? 1 : 0;
            notPositive += rank < Negatives + Zeros ? 1 : 0;
            ranks[i] = rank < Negatives ? Negatives - rank : rank - Negatives - Zeros;
        }

        ranks[..negative].Reverse();
        Negative.AtRanks(ranks[..negative], quantiles);
        quantiles[..negative].Reverse();
        TensorPrimitives.Negate(quantiles[..negative], quantiles[..negative]);
        quantiles[negative..notPositive].Clear();
        Positive.AtRanks(ranks[notPositive..], quantiles[notPositive..]);
    }

    /// <summary>How many values are surely greater than <paramref name="bound"/>.</summary>
    public long Above(double bound) =>
        bound >= 0 ? Positive.Above(bound) : Positive.Count + Zeros + Negative.Below(-bound);

    /// <summary>How many values are surely less than <paramref name="bound"/>.</summary>
    public long Below(double bound) => bound <= 0 ? Negative.Above(-bound) : Negatives + Zeros + Positive.Below(bound);

    public void Write(BinaryWriter writer)
    {
        writer.Write7BitEncodedInt64(Zeros);
        Positive.Write(writer);
        Negative.Write(writer);
    }

    public void Read(BinaryReader reader) =>
        (Zeros, _sides[0], _sides[1]) = (reader.Read7BitEncodedInt64(), Side.Read(reader), Side.Read(reader));

    /// <summary>The least and the largest size of the positive values, then of the negative ones.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double, double, double, double) Ends(ReadOnlySpan<double> values)
    {
        Vector<double> none = Vector.Create(double.PositiveInfinity), leastAbove = none, leastBelow = none;
        Vector<double> most = default, least = default;
        for (int at = 0; at < values.Length;)
        {
            bool isWhole = at + Vector<double>.Count <= values.Length;
            Vector<double> some = isWhole ? Vector.LoadUnsafe(in values[at]) : Vector.Create(values[at]);
            Vector<long> above = Vector.GreaterThan(some, default), below = Vector.LessThan(some, default);
            leastAbove = Vector.MinNative(leastAbove, Vector.ConditionalSelect(above, some, none));
            leastBelow = Vector.MinNative(leastBelow, Vector.ConditionalSelect(below, -some, none));
            (most, least) = (Vector.MaxNative(most, some), Vector.MinNative(least, some));
            at += isWhole ? Vector<double>.Count : 1;
        }

        return (Least(leastAbove), -Least(-most), Least(leastBelow), -Least(least));
    }

    private static double Least(Vector<double> values)
    {
        double least = values[0];
        for (int i = 1; i < Vector<double>.Count; i++)
        {
            least = double.MinNative(least, values[i]);
        }

        return least;
    }

    /// <summary>Counts values in buckets that cover them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (int Zeros, int Negatives) Tally(ReadOnlySpan<double> values)
    {
        (Side[] sides, int zeros, long negatives) = (_sides, 0, 0);
        foreach (long bits in MemoryMarshal.Cast<double, long>(values))
        {
            if (bits << 1 == 0)
            {
                zeros++;
            }
            else
            {
                sides[bits >>> 63].AddCovered(bits & long.MaxValue);
                negatives += bits >>> 63;
            }
        }

        return (zeros, (int)negatives);
    }

    /// <summary>
    /// The sizes of the values of one sign, by their bits. The buckets are a ring, so none ever has to move.
    /// </summary>
    private sealed class Side
    {
        private const int Buckets = 512;

        private long[] _counts = [];
        private long _least = long.MaxValue, _most = long.MinValue;
        private int _shift;

        public long Count { get; set; }

        public double Smallest => BitConverter.Int64BitsToDouble(_least);

        public double Largest => BitConverter.Int64BitsToDouble(_most);

        public static Side Read(BinaryReader reader)
        {
            var side = new Side { Count = reader.Read7BitEncodedInt64() };
            if (side.Count > 0)
            {
                (long least, long most, long total) = (reader.ReadInt64(), reader.ReadInt64(), 0);
                BinaryArrays.Require(least > 0 && least <= most);
                side.Cover(least, most);
                for (long bucket = least >> side._shift; bucket <= most >> side._shift; bucket++)
                {
                    total += side.At(bucket) = reader.Read7BitEncodedInt64();
                }

                BinaryArrays.Require(total == side.Count);
            }

            return side;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(long bits)
        {
            if (bits < _least || bits > _most)
            {
                Cover(bits, bits);
            }

            AddCovered(bits);
            Count++;
        }

        /// <summary>Leaves <see cref="Count"/> to the caller.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void AddCovered(long bits) => At(bits >> _shift)++;

        /// <summary>Makes room for values of these sizes, unless the largest is 0.</summary>
        public void Cover(double least, double most)
        {
            if (most > 0)
            {
                Cover(BitConverter.DoubleToInt64Bits(least), BitConverter.DoubleToInt64Bits(most));
            }
        }

        public void Clear()
        {
            _counts.AsSpan(0, Count > 0 ? Buckets : 0).Clear();
            (Count, _least, _most, _shift) = (0, long.MaxValue, long.MinValue, 0);
        }

        public void Merge(Side other)
        {
            if (other.Count > 0)
            {
                Cover(other._least, other._most);
                Count += other.Count;
                for (long bucket = other._least >> other._shift; bucket <= other._most >> other._shift; bucket++)
                {
                    At(bucket >> (_shift - other._shift)) += other.At(bucket);
                }
            }
        }

        public void AtRanks(ReadOnlySpan<double> ranks, Span<double> values)
        {
            (long bucket, long before) = (_least >> _shift, 0);
            for (int i = 0; i < ranks.Length; i++)
            {
                while (bucket < _most >> _shift && before + At(bucket) <= ranks[i])
                {
                    before += At(bucket++);
                }

                double low = BitConverter.Int64BitsToDouble(Math.Max(_least, bucket << _shift));
                double high = BitConverter.Int64BitsToDouble(Math.Min(_most, ((bucket + 1) << _shift) - 1));
                values[i] = low + ((high - low) * Math.Min(1, (ranks[i] - before) / At(bucket)));
            }
        }

        public long Above(double bound) => Count == 0 || bound < Smallest ? Count
            : Sum((BitConverter.DoubleToInt64Bits(Math.Abs(bound)) >> _shift) + 1, _most >> _shift);

        public long Below(double bound) => Count == 0 || bound > Largest ? Count
            : Sum(_least >> _shift, (BitConverter.DoubleToInt64Bits(bound) >> _shift) - 1);

        public void Write(BinaryWriter writer)
        {
            writer.Write7BitEncodedInt64(Count);
            if (Count > 0)
            {
                writer.Write(_least);
                writer.Write(_most);
                for (long bucket = _least >> _shift; bucket <= _most >> _shift; bucket++)
                {
                    writer.Write7BitEncodedInt64(At(bucket));
                }
            }
        }

        private ref long At(long bucket) => ref _counts[(int)bucket & (Buckets - 1)];

        private long Sum(long first, long last)
        {
            long sum = 0;
            for (long bucket = first; bucket <= last; bucket++)
            {
                sum += At(bucket);
            }

            return sum;
        }

        private void Cover(long least, long most)
        {
            (least, most, int shift) = (Math.Min(least, _least), Math.Max(most, _most), _shift);
            while ((most >> shift) - (least >> shift) >= Buckets)
            {
                shift++;
            }

            if (_counts.Length == 0)
            {
                _counts = new long[Buckets];
            }
            else if (shift > _shift && Count > 0)
            {
                Span<long> old = stackalloc long[Buckets];
                _counts.CopyTo(old);
                Array.Clear(_counts);
                for (long bucket = _least >> _shift; bucket <= _most >> _shift; bucket++)
                {
                    At(bucket >> (shift - _shift)) += old[(int)bucket & (Buckets - 1)];
                }
            }

            (_least, _most, _shift) = (least, most, shift);
        }
    }
}
