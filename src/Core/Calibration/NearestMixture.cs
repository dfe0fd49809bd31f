using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Driftd.Core.Calibration;

/// <summary>
/// The distance from a point to the convex hull of others (Wolfe, "Finding the Nearest Point in a Polytope").
/// </summary>
internal static class NearestMixture
{
    // More corners than this only fit noise, and each costs a larger system.
    private const int MostCorners = 16;
    private const int MostSteps = 48;
    private const double Tolerance = 1e-3;

    private interface ITerm
    {
        static abstract float Of(float a, float b);

        static abstract Vector<float> Add(Vector<float> sum, Vector<float> a, Vector<float> b);
    }

    /// <param name="enough">The search ends once the distance is known to be under this.</param>
    public static double Distance(float[][] corners, float[] point, double enough = 1e-6)
    {
        // Everything is measured from the point, so the task is the smallest mixture.
        var active = new List<float[]> { Offset(Least<SquaredGap>(corners, point), point) };
        var weights = new List<double> { 1 };
        var gram = new List<List<double>> { new() { TensorPrimitives.SumOfSquares(active[0]) } };
        float[] residual = [.. active[0]];
        double squared = gram[0][0];
        for (int step = 0; step < MostSteps && active.Count < MostCorners && squared > enough * enough; step++)
        {
            float[] steepest = Offset(Least<Product>(corners, residual), point);
            if (TensorPrimitives.Dot(steepest, residual) > (1 - Tolerance) * squared)
            {
                break;
            }

            active.Add(steepest);
            weights.Add(0);
            gram.Add([.. active.Select(corner => (double)TensorPrimitives.Dot(corner, steepest))]);
            for (int i = 0; i < active.Count - 1; i++)
            {
                gram[i].Add(gram[^1][i]);
            }

            while (MoveTowards(AffineMinimum(gram), weights) is >= 0 and int spent)
            {
                active.RemoveAt(spent);
                weights.RemoveAt(spent);
                gram.RemoveAt(spent);
                gram.ForEach(row => row.RemoveAt(spent));
            }

            Array.Clear(residual);
            for (int i = 0; i < active.Count; i++)
            {
                TensorPrimitives.MultiplyAdd(active[i], (float)weights[i], residual, residual);
            }

            double next = TensorPrimitives.SumOfSquares(residual);
            if (!(next < squared))
            {
                break;
            }

            squared = next;
        }

        return Math.Sqrt(squared);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float[] Least<TTerm>(float[][] corners, float[] other)
        where TTerm : struct, ITerm
    {
        // Most corners are a few vectors long, and the library spends longer on aligning them than on their sums.
        (float least, int at) = (float.MaxValue, 0);
        ReadOnlySpan<Vector<float>> right = MemoryMarshal.Cast<float, Vector<float>>(other.AsSpan());
        for (int corner = 0; corner < corners.Length; corner++)
        {
            ReadOnlySpan<float> values = corners[corner];
            ReadOnlySpan<Vector<float>> left = MemoryMarshal.Cast<float, Vector<float>>(values);
            (Vector<float> even, Vector<float> odd, int i) = (default, default, 0);
            for (; i + 1 < left.Length; i += 2)
            {
                even = TTerm.Add(even, left[i], right[i]);
                odd = TTerm.Add(odd, left[i + 1], right[i + 1]);
            }

            float sum = Vector.Sum(even + odd);
            for (i *= Vector<float>.Count; i < values.Length; i++)
            {
                sum += TTerm.Of(values[i], other[i]);
            }

            (least, at) = sum < least ? (sum, corner) : (least, at);
        }

        return corners[at];
    }

    private static float[] Offset(float[] corner, float[] point)
    {
        var offset = new float[point.Length];
        TensorPrimitives.Subtract(corner, point, offset);
        return offset;
    }

    /// <summary>Moves the weights as far as they stay non-negative; returns the one that hit zero, or -1.</summary>
    private static int MoveTowards(double[] target, List<double> weights)
    {
        (double reach, int spent) = (1, -1);
        for (int i = 0; i < target.Length; i++)
        {
            if (target[i] < 0 && weights[i] / (weights[i] - target[i]) is var limit && limit < reach)
            {
                (reach, spent) = (limit, i);
            }
        }

        for (int i = 0; i < target.Length; i++)
        {
            weights[i] += reach * (target[i] - weights[i]);
        }

        return spent;
    }

    /// <summary>The weights that sum to 1 and minimise wᵀGw are proportional to (G + c·11ᵀ)⁻¹1.</summary>
    private static double[] AffineMinimum(List<List<double>> gram)
    {
        int size = gram.Count;
        Span<double> system = stackalloc double[size * size];
        var solution = new double[size];
        for (int i = 0; i < size; i++)
        {
            solution[i] = 1;
            for (int j = 0; j < size; j++)
            {
                system[(i * size) + j] = (gram[i][j] * (i == j ? 1 + 1e-6 : 1)) + gram[0][0];
            }
        }

        for (int pivot = 0; pivot < size; pivot++)
        {
            for (int i = 0; i < size; i++)
            {
                double factor = i == pivot ? 0 : system[(i * size) + pivot] / system[(pivot * size) + pivot];
                solution[i] -= factor * solution[pivot];
                for (int j = pivot; j < size; j++)
                {
                    system[(i * size) + j] -= factor * system[(pivot * size) + j];
                }
            }
        }

        for (int i = 0; i < size; i++)
        {
            solution[i] /= system[(i * size) + i];
        }

        TensorPrimitives.Divide(solution, solution.Sum(), solution);
        return solution;
    }

    private readonly struct Product : ITerm
    {
        public static float Of(float a, float b) => a * b;

        public static Vector<float> Add(Vector<float> sum, Vector<float> a, Vector<float> b) =>
            Vector.MultiplyAddEstimate(a, b, sum);
    }

    private readonly struct SquaredGap : ITerm
    {
        public static float Of(float a, float b) => (a - b) * (a - b);

        public static Vector<float> Add(Vector<float> sum, Vector<float> a, Vector<float> b) =>
            Vector.MultiplyAddEstimate(a - b, a - b, sum);
    }
}
