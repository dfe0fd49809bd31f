using System.Buffers;
using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.Coresets;

/// <summary>
/// The reduce step of merge-and-reduce. Every point is kept with chance ½, so the result is unbiased.
/// </summary>
internal static class Halving
{
    private const double FinestCell = 1.0 / 64;

    /// <summary>Replaces <paramref name="first"/> by half of the points of both bins, with no allocation.</summary>
    public static void Reduce(CoresetPlan plan, Span<float> first, ReadOnlySpan<float> second, SeededRandom random)
    {
        int width = plan.Dimensions;
        float[] rented = ArrayPool<float>.Shared.Rent(2 * first.Length);
        Span<float> points = rented.AsSpan(0, 2 * first.Length), signs = stackalloc float[points.Length / width];
        first.CopyTo(points);
        second.CopyTo(points[first.Length..]);
        if (plan.Method == HalvingMethod.Kernel)
        {
            KernelHalving.Split(points, plan.Bandwidth, signs, random);
        }
        else
        {
            SplitPairs(plan, points, signs, random);
        }

        for (int i = 0, kept = 0; i < signs.Length; i++)
        {
            if (signs[i] > 0)
            {
                points.Slice(i * width, width).CopyTo(first[(kept++ * width)..]);
            }
        }

        ArrayPool<float>.Shared.Return(rented);
    }

    /// <summary>A new bin for each two of <paramref name="bins"/>. An odd one is left out.</summary>
    public static List<float[]> InPairs(CoresetPlan plan, IEnumerable<float[]> bins, SeededRandom random) =>
    [
        .. bins.Chunk(2).Where(pair => pair.Length == 2).Select(pair =>
        {
            float[] kept = [.. pair[0]];
            Reduce(plan, kept, pair[1], random);
            return kept;
        }),
    ];

    /// <summary>
    /// Matches near points, and keeps one of each pair (Zheng, "Algorithms and Coresets for Large-Scale Kernel
    /// Smoothing", chapter 2).
    /// </summary>
    private static void SplitPairs(CoresetPlan plan, ReadOnlySpan<float> points, Span<float> signs, SeededRandom random)
    {
        Span<int> open = stackalloc int[signs.Length];
        Span<ulong> keys = stackalloc ulong[signs.Length];
        for (int i = 0; i < open.Length; i++)
        {
            open[i] = i;
        }

        // With the grid's corner at the lowest coordinate, one cell holds everything in the end.
        var curve = ZOrderCurve.Around(points);
        double origin = TensorPrimitives.Min(points);
        bool byCurve = plan.Method == HalvingMethod.ZOrder;
        for (double side = FinestCell * plan.Bandwidth; !open.IsEmpty; side *= 2)
        {
            for (int i = 0; i < open.Length; i++)
            {
                ReadOnlySpan<float> point = points.Slice(open[i] * plan.Dimensions, plan.Dimensions);
                keys[i] = byCurve ? curve.Key(point) : GridCell.Of(point, side, origin);
            }

            keys[..open.Length].Sort(open);
            int left = 0;
            for (int i = 0; i < open.Length; i++)
            {
                if (i + 1 < open.Length && (byCurve || keys[i] == keys[i + 1]))
                {
                    float sign = (2 * random.Next(2)) - 1;
                    (signs[open[i]], signs[open[++i]]) = (sign, -sign);
                }
                else
                {
                    open[left++] = open[i];
                }
            }

            open = open[..left];
        }
    }
}
