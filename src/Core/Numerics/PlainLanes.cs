using System.Runtime.CompilerServices;

namespace Driftd.Core.Numerics;

/// <summary>Four floats, for a processor with no vectors. The runtime's own stand-in is many times slower.</summary>
internal readonly struct PlainLanes(float x, float y, float z, float w) : ILanes<PlainLanes>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    private readonly float _x = x, _y = y, _z = z, _w = w;

    public static int Count => 4;

    [MethodImpl(Inline)]
    public static PlainLanes operator +(PlainLanes a, PlainLanes b) =>
        new(a._x + b._x, a._y + b._y, a._z + b._z, a._w + b._w);

    [MethodImpl(Inline)]
    public static PlainLanes operator -(PlainLanes a, PlainLanes b) =>
        new(a._x - b._x, a._y - b._y, a._z - b._z, a._w - b._w);

    [MethodImpl(Inline)]
    public static PlainLanes operator *(PlainLanes a, PlainLanes b) =>
        new(a._x * b._x, a._y * b._y, a._z * b._z, a._w * b._w);

    [MethodImpl(Inline)]
    public static PlainLanes operator /(PlainLanes a, PlainLanes b) =>
        new(a._x / b._x, a._y / b._y, a._z / b._z, a._w / b._w);

    [MethodImpl(Inline)]
    public static PlainLanes Of(float value) => new(value, value, value, value);

    [MethodImpl(Inline)]
    public static PlainLanes Load(ref readonly float source, int offset = 0)
    {
        ref float first = ref Unsafe.Add(ref Unsafe.AsRef(in source), offset);
        return new(first, Unsafe.Add(ref first, 1), Unsafe.Add(ref first, 2), Unsafe.Add(ref first, 3));
    }

    [MethodImpl(Inline)]
    public static PlainLanes MultiplyAdd(PlainLanes a, PlainLanes b, PlainLanes c) =>
        new((a._x * b._x) + c._x, (a._y * b._y) + c._y, (a._z * b._z) + c._z, (a._w * b._w) + c._w);

    [MethodImpl(Inline)]
    public static PlainLanes Min(PlainLanes a, PlainLanes b) =>
        new(a._x < b._x ? a._x : b._x, a._y < b._y ? a._y : b._y, a._z < b._z ? a._z : b._z, a._w < b._w ? a._w : b._w);

    [MethodImpl(Inline)]
    public static PlainLanes Max(PlainLanes a, PlainLanes b) =>
        new(a._x > b._x ? a._x : b._x, a._y > b._y ? a._y : b._y, a._z > b._z ? a._z : b._z, a._w > b._w ? a._w : b._w);

    [MethodImpl(Inline)]
    public static PlainLanes Abs(PlainLanes a) =>
        new(MathF.Abs(a._x), MathF.Abs(a._y), MathF.Abs(a._z), MathF.Abs(a._w));

    [MethodImpl(Inline)]
    public static PlainLanes Round(PlainLanes a) =>
        new(MathF.Round(a._x), MathF.Round(a._y), MathF.Round(a._z), MathF.Round(a._w));

    [MethodImpl(Inline)]
    public static PlainLanes Log(PlainLanes a) =>
        new(MathF.Log(a._x), MathF.Log(a._y), MathF.Log(a._z), MathF.Log(a._w));

    [MethodImpl(Inline)]
    public static PlainLanes Sqrt(PlainLanes a) =>
        new(MathF.Sqrt(a._x), MathF.Sqrt(a._y), MathF.Sqrt(a._z), MathF.Sqrt(a._w));

    [MethodImpl(Inline)]
    public static PlainLanes CopySign(PlainLanes size, PlainLanes sign) =>
        new(
            MathF.CopySign(size._x, sign._x),
            MathF.CopySign(size._y, sign._y),
            MathF.CopySign(size._z, sign._z),
            MathF.CopySign(size._w, sign._w)
        );

    [MethodImpl(Inline)]
    public static PlainLanes ShiftBitsLeft(PlainLanes a, int bits) =>
        new(Shift(a._x, bits), Shift(a._y, bits), Shift(a._z, bits), Shift(a._w, bits));

    [MethodImpl(Inline)]
    public static PlainLanes Xor(PlainLanes a, PlainLanes b) =>
        new(Xor(a._x, b._x), Xor(a._y, b._y), Xor(a._z, b._z), Xor(a._w, b._w));

    [MethodImpl(Inline)]
    public void Store(ref float target, int offset = 0)
    {
        ref float first = ref Unsafe.Add(ref target, offset);
        (first, Unsafe.Add(ref first, 1), Unsafe.Add(ref first, 2), Unsafe.Add(ref first, 3)) = (_x, _y, _z, _w);
    }

    [MethodImpl(Inline)]
    public float Sum() => _x + _y + (_z + _w);

    [MethodImpl(Inline)]
    private static float Shift(float a, int bits) =>
        BitConverter.Int32BitsToSingle(BitConverter.SingleToInt32Bits(a) << bits);

    [MethodImpl(Inline)]
    private static float Xor(float a, float b) =>
        BitConverter.Int32BitsToSingle(BitConverter.SingleToInt32Bits(a) ^ BitConverter.SingleToInt32Bits(b));
}
