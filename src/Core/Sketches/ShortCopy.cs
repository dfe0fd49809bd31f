using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Driftd.Core.Sketches;

/// <summary>
/// Copies a few bytes in place. The runtime's one routine serves all callers, so its branches are seldom foreseen.
/// </summary>
internal static class ShortCopy
{
    /// <summary>The two must not overlap.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Copy(ReadOnlySpan<byte> source, Span<byte> target)
    {
        int length = source.Length;
        ref byte from = ref MemoryMarshal.GetReference(source), to = ref MemoryMarshal.GetReference(target[..length]);
        if (length is >= 4 and <= 16)
        {
            // Four moves that may overlap cover every length.
            int step = length >= 8 ? 4 : 0, last = length - 4;
            Move<uint>(ref from, ref to, 0);
            Move<uint>(ref from, ref to, step);
            Move<uint>(ref from, ref to, last - step);
            Move<uint>(ref from, ref to, last);
        }
        else if (length is > 0 and < 4)
        {
            Move<byte>(ref from, ref to, 0);
            Move<byte>(ref from, ref to, length >> 1);
            Move<byte>(ref from, ref to, length - 1);
        }
        else if (length is > 16 and <= 32)
        {
            Move<Vector128<byte>>(ref from, ref to, 0);
            Move<Vector128<byte>>(ref from, ref to, length - 16);
        }
        else
        {
            source.CopyTo(target);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Move<T>(ref byte from, ref byte to, int at) =>
        Unsafe.WriteUnaligned(ref Unsafe.Add(ref to, at), Unsafe.ReadUnaligned<T>(in Unsafe.Add(ref from, at)));
}
