using System.Runtime.CompilerServices;
using Driftd.Core.Numerics;

namespace Driftd.Core.Kernels;

/// <summary>Turns distances into kernel values.</summary>
internal static class KernelValues
{
    /// <summary>result = exp(−rate · distances), floored at e^-40. The spans may be the same.</summary>
    public static void Decay(ReadOnlySpan<float> distances, float rate, Span<float> result)
    {
        int done =
            LaneMath.Wide ? Decay<Lanes512>(distances, rate, result)
            : LaneMath.Accelerated ? Decay<NativeLanes>(distances, rate, result)
            : Decay<PlainLanes>(distances, rate, result);
        for (int i = done; i < distances.Length; i++)
        {
            result[i] = MathF.Exp(Math.Max(-40, -rate * distances[i]));
        }
    }

    /// <summary>The matrix of exp(−‖x − y‖² / 2σ²) for every row x and every row y.</summary>
    public static Matrix Gaussian(Matrix x, Matrix y, double bandwidth)
    {
        var columns = new PointColumns(y);
        var gram = new Matrix(x.Rows, y.Rows);
        for (int i = 0; i < x.Rows; i++)
        {
            columns.SquaredDistances(x.Row(i), 0, gram.Row(i));
        }

        Decay(gram.Values, (float)(0.5 / (bandwidth * bandwidth)), gram.Values);
        return gram;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Decay<T>(ReadOnlySpan<float> distances, float rate, Span<float> result)
        where T : struct, ILanes<T>
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(result.Length, distances.Length);
        int i = 0;
        for (; i + T.Count <= distances.Length; i += T.Count)
        {
            LaneMath.Exp(T.Load(in distances[i]) * T.Of(-rate)).Store(ref result[i]);
        }

        return i;
    }
}
