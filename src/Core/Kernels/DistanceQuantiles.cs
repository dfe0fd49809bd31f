using Driftd.Core.Numerics;

namespace Driftd.Core.Kernels;

/// <summary>
/// Quantiles of the non-zero distances between rows, from random pairs: what bandwidths are chosen from.
/// </summary>
internal sealed class DistanceQuantiles
{
    private const int Pairs = 4096;

    private readonly float[] _sorted;

    private DistanceQuantiles(float[] sorted) => _sorted = sorted;

    public double Median => this[0.5];

    /// <summary>The distance below which <paramref name="share"/> of the pairs lie; 1 if all rows are equal.</summary>
    public double this[double share] => _sorted.Length == 0 ? 1 : _sorted[(int)(share * (_sorted.Length - 1))];

    public static DistanceQuantiles Euclidean(Matrix points, SeededRandom random) =>
        Measure(points, random, manhattan: false);

    public static DistanceQuantiles Manhattan(Matrix points, SeededRandom random) =>
        Measure(points, random, manhattan: true);

    private static DistanceQuantiles Measure(Matrix points, SeededRandom random, bool manhattan)
    {
        int pairs = (int)Math.Min(Pairs, (long)points.Rows * points.Rows);
        var distances = new List<float>(pairs);
        for (int pair = 0; pair < pairs; pair++)
        {
            Span<float> a = points.Row(random.Next(points.Rows)), b = points.Row(random.Next(points.Rows));
            float sum = 0;
            for (int j = 0; j < a.Length; j++)
            {
                float gap = a[j] - b[j];
                sum += manhattan ? Math.Abs(gap) : gap * gap;
            }

            if (sum > 0)
            {
                distances.Add(manhattan ? sum : MathF.Sqrt(sum));
            }
        }

        distances.Sort();
        return new DistanceQuantiles([.. distances]);
    }
}
