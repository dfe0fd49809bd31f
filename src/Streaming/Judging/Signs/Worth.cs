using Driftd.Streaming.Judging.Histories;

namespace Driftd.Streaming.Judging.Signs;

/// <summary>What a window's values are worth as evidence, given that neighbours may be alike.</summary>
/// <param name="Values">The number of independent values that would tell as much.</param>
/// <param name="LeastShare">The least change of a share that one or two bursts could not make.</param>
internal readonly record struct Worth(double Values, double LeastShare)
{
    private const double Bursts = 8;

    /// <param name="independence">From 0, where all values are the same by nature, to 1.</param>
    public static Worth Of(double count, double independence)
    {
        double values = Math.Max(1, count * independence);
        return new Worth(
            values,
            Math.Clamp(Bursts / values * Math.Max(0, 1 - (independence / 0.75)), Reading.LeastShare, 0.9)
        );
    }

    public Reading Share(Sign sign, double share) => new(sign, share, Values, LeastShare);
}
