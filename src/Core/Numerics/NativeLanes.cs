using System.Numerics;
using System.Runtime.CompilerServices;

namespace Driftd.Core.Numerics;

/// <summary>The runtime's preferred vector: AVX2, SSE or NEON.</summary>
internal readonly struct NativeLanes(Vector<float> value) : ILanes<NativeLanes>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    private readonly Vector<float> _value = value;

    public static int Count => Vector<float>.Count;

    [MethodImpl(Inline)]
    public static NativeLanes operator +(NativeLanes a, NativeLanes b) => new(a._value + b._value);

    [MethodImpl(Inline)]
    public static NativeLanes operator -(NativeLanes a, NativeLanes b) => new(a._value - b._value);

    [MethodImpl(Inline)]
    public static NativeLanes operator *(NativeLanes a, NativeLanes b) => new(a._value * b._value);

    [MethodImpl(Inline)]
    public static NativeLanes operator /(NativeLanes a, NativeLanes b) => new(a._value / b._value);

    [MethodImpl(Inline)]
    public static NativeLanes Of(float value) => new(Vector.Create(value));

    [MethodImpl(Inline)]
    public static NativeLanes Load(ref readonly float source, int offset = 0) =>
        new(Vector.LoadUnsafe(in source, (nuint)offset));

    [MethodImpl(Inline)]
    public static NativeLanes MultiplyAdd(NativeLanes a, NativeLanes b, NativeLanes c) =>
        new(Vector.MultiplyAddEstimate(a._value, b._value, c._value));

    [MethodImpl(Inline)]
    public static NativeLanes Min(NativeLanes a, NativeLanes b) => new(Vector.MinNative(a._value, b._value));

    [MethodImpl(Inline)]
    public static NativeLanes Max(NativeLanes a, NativeLanes b) => new(Vector.MaxNative(a._value, b._value));

    [MethodImpl(Inline)]
    public static NativeLanes Abs(NativeLanes a) => new(Vector.Abs(a._value));

    [MethodImpl(Inline)]
    public static NativeLanes Round(NativeLanes a) => new(Vector.Round(a._value));

    [MethodImpl(Inline)]
    public static NativeLanes Log(NativeLanes a) => new(Vector.Log(a._value));

    [MethodImpl(Inline)]
    public static NativeLanes Sqrt(NativeLanes a) => new(Vector.SquareRoot(a._value));

    [MethodImpl(Inline)]
    public static NativeLanes CopySign(NativeLanes size, NativeLanes sign) =>
        new(Vector.CopySign(size._value, sign._value));

    [MethodImpl(Inline)]
    public static NativeLanes ShiftBitsLeft(NativeLanes a, int bits) => new(a._value << bits);

    [MethodImpl(Inline)]
    public static NativeLanes Xor(NativeLanes a, NativeLanes b) => new(a._value ^ b._value);

    [MethodImpl(Inline)]
    public void Store(ref float target, int offset = 0) => _value.StoreUnsafe(ref target, (nuint)offset);

    [MethodImpl(Inline)]
    public float Sum() => Vector.Sum(_value);
}
