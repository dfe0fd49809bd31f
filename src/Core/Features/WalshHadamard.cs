using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Driftd.Core.Numerics;

namespace Driftd.Core.Features;

/// <summary>The fast Walsh-Hadamard transform, with entries ±1, of one sequence in each SIMD lane.</summary>
internal static class WalshHadamard
{
    /// <summary>Transforms in place a number of vectors that is a power of two.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Transform<T>(Span<float> vectors)
        where T : struct, ILanes<T>
    {
        ref float v = ref MemoryMarshal.GetReference(vectors);
        if (vectors.Length == 2 * T.Count)
        {
            T a = T.Load(in v), b = T.Load(in v, T.Count);
            (a + b).Store(ref v);
            (a - b).Store(ref v, T.Count);
        }
        else if (vectors.Length > 2 * T.Count)
        {
            // Depth first, so that the quarters are finished while they are in cache; then two levels of butterflies in
            // one pass.
            int quarter = vectors.Length / 4;
            for (int start = 0; quarter > T.Count && start < vectors.Length; start += quarter)
            {
                Transform<T>(vectors.Slice(start, quarter));
            }

            for (int i = 0; i < quarter; i += T.Count)
            {
                T a = T.Load(in v, i), b = T.Load(in v, i + quarter), c = T.Load(in v, i + (2 * quarter)),
                    d = T.Load(in v, i + (3 * quarter));
                (a, b, c, d) = (a + b, a - b, c + d, c - d);
                (a + c).Store(ref v, i);
                (b + d).Store(ref v, i + quarter);
                (a - c).Store(ref v, i + (2 * quarter));
                (b - d).Store(ref v, i + (3 * quarter));
            }
        }
    }
}
