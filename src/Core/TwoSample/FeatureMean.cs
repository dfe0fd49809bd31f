using System.Numerics.Tensors;
using Driftd.Core.Features;
using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample;

/// <summary>The mean of a feature map over a sample: all that FastMMD needs to know of it.</summary>
internal sealed record FeatureMean(double[] Values, int Rows)
{
    private const int ChunkRows = 3072;

    public static FeatureMean Of(Matrix points, IFeatureMap map)
    {
        var partial = new double[Math.Min(16, (points.Rows + ChunkRows - 1) / ChunkRows)][];
        Cores.For(partial.Length, true, stripe =>
        {
            partial[stripe] = new double[map.Count];
            for (int first = stripe * ChunkRows; first < points.Rows; first += partial.Length * ChunkRows)
            {
                map.AddTo(partial[stripe], points.Values.AsSpan(
                    first * points.Columns, Math.Min(ChunkRows, points.Rows - first) * points.Columns));
            }
        });

        double[] mean = new double[map.Count];
        Array.ForEach(partial, sums => TensorPrimitives.MultiplyAdd<double>(sums, 1.0 / points.Rows, mean, mean));
        return new FeatureMean(mean, points.Rows);
    }

    // Features have length 1, so this is what the pairs of a row with itself add to the biased estimate.
    private double Bias => (1 - TensorPrimitives.SumOfSquares<double>(Values)) / (Rows - 1);

    public double SquaredMmd(FeatureMean other, bool unbiased) =>
        Math.Pow(TensorPrimitives.Distance<double>(Values, other.Values), 2) - (unbiased ? Bias + other.Bias : 0);
}
