using Driftd.Core.KernelSums.Hashing;

namespace Driftd.Core.Coresets;

internal static class GridCell
{
    /// <summary>
    /// The key of the cell that holds a point, in a grid with a corner at <paramref name="origin"/> in every
    /// coordinate.
    /// </summary>
    public static ulong Of(ReadOnlySpan<float> point, double side, double origin = 0)
    {
        ulong key = 0;
        foreach (float value in point)
        {
            key = HashKeys.Join(key, (long)Math.Floor((value - origin) / side));
        }

        return key;
    }
}
