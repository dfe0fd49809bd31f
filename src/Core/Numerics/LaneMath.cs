using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Driftd.Core.Numerics;

/// <summary>Branch-free elementary functions for kernel values, accurate to about 1e-6.</summary>
internal static class LaneMath
{
    /// <summary>Buffers padded to a multiple of this suit every vector width.</summary>
    public const int MaxLanes = 16;

    // Adding 1.5 · 2^23 rounds to an integer and leaves that integer in the low bits.
    private const float RoundingShift = 12582912f;

    public static bool Wide => Vector512.IsHardwareAccelerated;

    public static bool Accelerated => Vector.IsHardwareAccelerated;

    public static int Lanes => Wide ? Lanes512.Count : Accelerated ? NativeLanes.Count : PlainLanes.Count;

    public static int Pad(int length, int multiple = MaxLanes) => (length + multiple - 1) / multiple * multiple;

    /// <summary>
    /// e^x for x up to 80. The floor of e^-40 keeps denormals, which are very slow, out of later products.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Exp<T>(T x)
        where T : struct, ILanes<T>
    {
        T power = T.Max(x, T.Of(-40f)) * T.Of(1.44269504f);
        T shifted = power + T.Of(RoundingShift + 127);
        T f = power - (shifted - T.Of(RoundingShift + 127));
        T p = T.MultiplyAdd(T.Of(1.5403530e-4f), f, T.Of(1.3333558e-3f));
        p = T.MultiplyAdd(p, f, T.Of(9.6181291e-3f));
        p = T.MultiplyAdd(p, f, T.Of(5.5504109e-2f));
        p = T.MultiplyAdd(p, f, T.Of(2.4022651e-1f));
        p = T.MultiplyAdd(p, f, T.Of(6.9314718e-1f));
        return T.MultiplyAdd(p, f, T.Of(1f)) * T.ShiftBitsLeft(shifted, 23);
    }

    /// <summary>Sine and cosine of π · <paramref name="halfTurns"/>, for arguments below 2^22 in size.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void SinCosPi<T>(T halfTurns, out T sin, out T cos)
        where T : struct, ILanes<T>
    {
        T shifted = halfTurns + T.Of(RoundingShift);
        T r = halfTurns - (shifted - T.Of(RoundingShift));
        T sign = T.ShiftBitsLeft(shifted, 31);
        T square = r * r;
        T s = T.MultiplyAdd(T.Of(0.07765594f), square, T.Of(-0.59829041f));
        s = T.MultiplyAdd(s, square, T.Of(2.55007739f));
        s = T.MultiplyAdd(s, square, T.Of(-5.16771008f));
        sin = T.Xor(T.MultiplyAdd(s, square, T.Of(3.14159264f)) * r, sign);
        T c = T.MultiplyAdd(T.Of(0.21969679f), square, T.Of(-1.33188017f));
        c = T.MultiplyAdd(c, square, T.Of(4.05841191f));
        c = T.MultiplyAdd(c, square, T.Of(-4.93479286f));
        cos = T.Xor(T.MultiplyAdd(c, square, T.Of(0.99999995f)), sign);
    }
}
