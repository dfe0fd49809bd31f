using Driftd.Core.KernelSums;
using Driftd.Core.KernelSums.Hashing;
using Driftd.Core.Numerics;

namespace Driftd.Core.Coresets;

/// <summary>
/// A weighted sample that keeps rare modes, by favouring small hash buckets
/// (Siminelakis, Rong, Bailis, Charikar and Levis, "Rehashing Kernel Evaluation in High Dimensions", Algorithm 4).
/// </summary>
internal static class HashingSketch
{
    private const int Tables = 5;

    // ε² ln(1/δ) / 6 in the paper's Equation 13, which favours small buckets only when this is above 1.
    private const double Slack = 10;

    /// <summary>The weights add up to the whole on average, and the density is unbiased.</summary>
    /// <param name="floor">τ, the smallest density that matters.</param>
    public static WeightedPoints Of(WeightedPoints all, int size, double bandwidth, double floor, SeededRandom random)
    {
        var family = EuclideanHashes.For(SmoothingKernel.Gaussian(bandwidth), all.Points.Columns, floor);
        var (rows, weights) = (new List<int>(), new List<float>());
        var batch = new PointBatch(all.Points, [.. Enumerable.Range(0, all.Count)]);
        double total = all.TotalWeight;
        for (int table = 0; table < Tables; table++)
        {
            int[] keys = batch.Keys(family.Draw(random));
            int[][] buckets =
            [
                .. Enumerable.Range(0, all.Count).GroupBy(i => keys[i]).Select(bucket => bucket.ToArray()),
            ];
            WeightedDraws[] inside =
            [
                .. buckets.Select(bucket => new WeightedDraws([.. bucket.Select(i => all.Weights[i])])),
            ];
            double[] shares = [.. inside.Select(bucket => bucket.Total / total)];
            double gamma = Exponent(shares, floor);
            var among = new WeightedDraws([.. shares.Select(share => (float)Math.Pow(share, gamma))]);
            foreach (int bucket in among.Draw((size + table) / Tables, random))
            {
                rows.Add(buckets[bucket][inside[bucket].Next(random)]);
                weights.Add((float)(total * Math.Pow(shares[bucket], 1 - gamma) * among.Total / size));
            }
        }

        return new WeightedPoints(all.Points.SelectRows([.. rows]), [.. weights]);
    }

    /// <summary>γ: at 1 the sketch is a uniform sample, and at 0 every bucket is as likely as any other.</summary>
    private static double Exponent(double[] shares, double floor) =>
        shares.Length > Math.Pow(2, -1.0 / 6) / floor || shares.Max() <= floor ? 1
        : Math.Clamp(1 - (Math.Log(Slack) / Math.Log(shares.Max() / floor)), 0, 1);
}
