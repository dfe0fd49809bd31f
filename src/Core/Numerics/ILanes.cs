namespace Driftd.Core.Numerics;

/// <summary>
/// A SIMD vector of floats. A hot loop is written once, generic in this, and called with
/// <see cref="Lanes512"/> where <see cref="LaneMath.Wide"/> holds, <see cref="NativeLanes"/> on other vectors, and
/// <see cref="PlainLanes"/> where there are none.
/// </summary>
internal interface ILanes<T>
    where T : struct, ILanes<T>
{
    static abstract int Count { get; }

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    static abstract T operator *(T a, T b);

    static abstract T operator /(T a, T b);

    static abstract T Of(float value);

    static abstract T Load(ref readonly float source, int offset = 0);

    /// <summary>a · b + c.</summary>
    static abstract T MultiplyAdd(T a, T b, T c);

    static abstract T Min(T a, T b);

    static abstract T Max(T a, T b);

    static abstract T Abs(T a);

    static abstract T Round(T a);

    static abstract T Log(T a);

    static abstract T Sqrt(T a);

    static abstract T CopySign(T size, T sign);

    static abstract T ShiftBitsLeft(T a, int bits);

    static abstract T Xor(T a, T b);

    void Store(ref float target, int offset = 0);

    float Sum();
}
