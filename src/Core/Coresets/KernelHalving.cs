using System.Buffers;
using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;

namespace Driftd.Core.Coresets;

/// <summary>
/// Splits points into two halves with nearly the same kernel mean, after Dwivedi and Mackey, "Kernel Thinning": a
/// self-balancing walk over pairs, then swaps that lower the MMD between the halves.
/// </summary>
internal static class KernelHalving
{
    private const int Sweeps = 2;
    private const float LeastGain = 1e-5f;

    /// <summary>Sets half of the signs to 1 and half to −1; which half is which is a fair coin.</summary>
    public static void Split(ReadOnlySpan<float> points, double bandwidth, Span<float> signs, SeededRandom random)
    {
        int count = signs.Length;
        float[] rented = ArrayPool<float>.Shared.Rent(count * count);
        Span<float> gram = rented.AsSpan(0, count * count);
        SquaredDistances(points, count, gram);
        KernelValues.Decay(gram, (float)(0.5 / (bandwidth * bandwidth)), gram);

        // ψ = Σ sign · k(x, ·) at every point: what one half has too much of.
        Span<float> psi = stackalloc float[count];
        Walk(gram, signs, psi, random);
        Swap(gram, signs, psi);
        TensorPrimitives.Multiply(signs, (2 * random.Next(2)) - 1, signs);
        ArrayPool<float>.Shared.Return(rented);
    }

    private static void Walk(ReadOnlySpan<float> gram, Span<float> signs, Span<float> psi, SeededRandom random)
    {
        int count = signs.Length;
        double variance = 0, logTerm = Math.Sqrt(2 * Math.Log(2.0 * count));
        for (int i = 0; i < count; i += 2)
        {
            // b² is the pair's squared distance in the kernel's space, and a is the threshold of the walk.
            double b2 = Math.Max(1e-12, 2 - (2 * gram[(i * count) + i + 1])),
                a = Math.Max(Math.Sqrt(b2 * variance) * logTerm, b2);
            variance += b2 * Math.Max(0, 1 + ((b2 - (2 * a)) * variance / (a * a)));
            float sign = random.NextDouble() < (1 - ((psi[i] - psi[i + 1]) / a)) / 2 ? 1 : -1;
            (signs[i], signs[i + 1]) = (sign, -sign);
            Move(gram, i, i + 1, sign, psi);
        }
    }

    /// <summary>Exchanging i of the positive half with j changes ‖ψ‖² by 4 (ψⱼ − ψᵢ + 2 − 2kᵢⱼ).</summary>
    private static void Swap(ReadOnlySpan<float> gram, Span<float> signs, Span<float> psi)
    {
        int count = signs.Length;
        Span<float> costs = stackalloc float[count], barred = stackalloc float[count];
        for (int i = 0; i < count; i++)
        {
            barred[i] = signs[i] > 0 ? float.MaxValue : 0;
        }

        for (int step = 0; step < Sweeps * count; step++)
        {
            int i = step % count;
            if (signs[i] < 0)
            {
                continue;
            }

            TensorPrimitives.MultiplyAdd(gram.Slice(i * count, count), -2, psi, costs);
            TensorPrimitives.Add(costs, barred, costs);
            float least = TensorPrimitives.MinNumber<float>(costs);
            if (least - psi[i] + 2 < -LeastGain)
            {
                int j = costs.IndexOf(least);
                (signs[i], signs[j], barred[i], barred[j]) = (-1, 1, 0, float.MaxValue);
                Move(gram, j, i, 2, psi);
            }
        }
    }

    /// <summary>ψ += amount · (k(to, ·) − k(from, ·)).</summary>
    private static void Move(ReadOnlySpan<float> gram, int to, int from, float amount, Span<float> psi)
    {
        TensorPrimitives.MultiplyAdd(gram.Slice(to * psi.Length, psi.Length), amount, psi, psi);
        TensorPrimitives.MultiplyAdd(gram.Slice(from * psi.Length, psi.Length), -amount, psi, psi);
    }

    private static void SquaredDistances(ReadOnlySpan<float> points, int count, Span<float> result)
    {
        int width = points.Length / count;
        Span<float> column = stackalloc float[count], gaps = stackalloc float[count];
        result.Clear();
        for (int j = 0; j < width; j++)
        {
            for (int i = 0; i < count; i++)
            {
                column[i] = points[(i * width) + j];
            }

            for (int i = 0; i < count; i++)
            {
                Span<float> row = result.Slice(i * count, count);
                TensorPrimitives.Subtract(column, column[i], gaps);
                TensorPrimitives.MultiplyAdd(gaps, gaps, row, row);
            }
        }
    }
}
