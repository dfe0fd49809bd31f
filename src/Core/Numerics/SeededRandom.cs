using System.Runtime.CompilerServices;

namespace Driftd.Core.Numerics;

/// <summary>
/// A SplitMix64 generator. Its sequence is the same on every runtime and its state is one number, so that
/// whatever was drawn from a seed can be drawn again after a restart. Not thread-safe, and not for secrets.
/// </summary>
public sealed class SeededRandom(long seed) : Random
{
    private const ulong Increment = 0x9E3779B97F4A7C15;

    internal ulong State { get; set; } = Mix((ulong)seed);

    /// <summary>A generator for one numbered part of a job, independent of those for other parts.</summary>
    public static SeededRandom For(long seed, long part) => new((long)Mix((ulong)seed + Increment) ^ part);

    /// <summary>Draws a new, independent generator, for example one for each thread.</summary>
    public SeededRandom Fork() => new((long)NextBits());

    /// <summary>64 random bits.</summary>
    internal ulong NextBits() => Mix(State += Increment);

    /// <inheritdoc/>
    public override double NextDouble() => (NextBits() >> 11) * (1.0 / (1UL << 53));

    /// <inheritdoc/>
    public override int Next() => Next(int.MaxValue);

    /// <inheritdoc/>
    public override int Next(int maxValue) => (int)NextInt64(maxValue);

    /// <inheritdoc/>
    public override int Next(int minValue, int maxValue) => (int)NextInt64(minValue, maxValue);

    /// <inheritdoc/>
    public override long NextInt64() => NextInt64(long.MaxValue);

    /// <inheritdoc/>
    public override long NextInt64(long maxValue) => (long)Math.BigMul(NextBits(), (ulong)maxValue, out _);

    /// <inheritdoc/>
    public override long NextInt64(long minValue, long maxValue) => minValue + NextInt64(maxValue - minValue);

    /// <summary>A standard normal draw.</summary>
    public double NextGaussian() => Math.Sqrt(-2 * Math.Log(1 - NextDouble())) * double.CosPi(2 * NextDouble());

    /// <summary>A matrix of independent standard normal draws.</summary>
    public Matrix Gaussians(int rows, int columns) => Matrix.Create(rows, columns, (_, _) => NextGaussian());

    /// <summary>
    /// Up to <paramref name="count"/> distinct numbers below <paramref name="size"/>, in random order.
    /// </summary>
    public int[] Choose(int size, int count)
    {
        int[] order = [.. Enumerable.Range(0, size)];
        count = Math.Min(count, size);
        for (int i = 0; i < count; i++)
        {
            int j = Next(i, size);
            (order[i], order[j]) = (order[j], order[i]);
        }

        return count == size ? order : order[..count];
    }

    /// <summary>The numbers below <paramref name="size"/> in random order.</summary>
    public int[] Permutation(int size) => Choose(size, size);

    /// <inheritdoc/>
    protected override double Sample() => NextDouble();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
