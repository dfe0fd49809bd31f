using System.Numerics.Tensors;

namespace Driftd.Streaming.Judging.Calibration;

/// <summary>A period, in panes, after which the stream repeats itself.</summary>
internal readonly record struct Season(double Panes)
{
    private const int LeastPeers = 3;
    private const int LeastCycles = 3;
    private const int MostPairs = 128;

    /// <summary>
    /// The candidate, if any, at which one view's windows are much more alike than windows in general.
    /// </summary>
    /// <param name="candidates">Periods in panes, shortest first.</param>
    public static Season? Find(IReadOnlyList<long> indexes, IReadOnlyList<float[]> means, IEnumerable<long> candidates)
    {
        Dictionary<long, float[]> byIndex = indexes.Zip(means).DistinctBy(window => window.First).ToDictionary();
        double Unlikeness(long lag) =>
            byIndex
                .Where(window => byIndex.ContainsKey(window.Key + lag))
                .Take(Math.Max(MostPairs, (int)Math.Min(lag, byIndex.Count)))
                .Select(window => Math.Pow(TensorPrimitives.Distance(window.Value, byIndex[window.Key + lag]), 2))
                .DefaultIfEmpty(double.NaN)
                .Average();

        long span = indexes[^1] - indexes[0], stride = Math.Max(1, indexes.Zip(indexes.Skip(1), (a, b) => b - a).Min());
        (Season? best, double least) = (null, double.MaxValue);
        foreach (
            long period in candidates
                .TakeWhile(period => period * LeastCycles <= span + stride)
                .Where(period => period >= 2 * stride)
        )
        {
            // A trend is also alike at short lags, but no more so than at half the lag. And a period that is only
            // nearly right slips, so that the furthest cycles differ more than neighbouring ones.
            double near = Unlikeness(period);
            if (
                near < 0.6 * least
                && near < 0.25 * Unlikeness(period / stride / 2 * stride)
                && Unlikeness(period * Math.Max(2, (span / period) - 1)) < 4 * near
            )
            {
                (best, least) = (new Season(period), near);
            }
        }

        return best;
    }

    /// <summary>
    /// Those of <paramref name="among"/> in the same slot as <paramref name="index"/>, or the nearest few slots.
    /// </summary>
    public int[] Peers(long index, IReadOnlyList<long> indexes, IEnumerable<int> among)
    {
        double period = Panes;
        (int Window, double Offset)[] nearest =
        [
            .. among
                .Select(i => (i, Math.Abs(Math.IEEERemainder(indexes[i] - index, period))))
                .OrderBy(peer => peer.Item2),
        ];
        double reach = nearest[Math.Min(LeastPeers, nearest.Length) - 1].Offset + 0.5;
        return [.. nearest.TakeWhile(peer => peer.Offset <= reach).Select(peer => peer.Window)];
    }
}
