using System.Numerics.Tensors;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.TwoSample;

/// <summary>The squared distance between the two sides' mean features, under permutations of the sides.</summary>
internal sealed class PermutedMeans
{
    private readonly PackedMatrix[] _features;
    private readonly float[] _weights;
    private readonly double[] _expected;

    /// <param name="features">For each kernel, a row of features for each unit. They are centred in place.</param>
    /// <param name="weights">1/m for the units of one side, and −1/n for those of the other.</param>
    public PermutedMeans(Matrix[] features, float[] weights)
    {
        foreach (Matrix matrix in features)
        {
            matrix.SubtractFromRows(matrix.Centroid());
        }

        _features = Array.ConvertAll(features, matrix => new PackedMatrix(matrix));
        _weights = weights;
        Scales = Array.ConvertAll(features, matrix =>
            (double)TensorPrimitives.SumOfSquares(matrix.Values) / (matrix.Rows - 1)
        );
        _expected = Array.ConvertAll(Scales, variance => variance * TensorPrimitives.SumOfSquares(weights));
    }

    /// <summary>The total variance of each kernel's features.</summary>
    public double[] Scales { get; }

    /// <summary>
    /// For each kernel, the observed statistic and then the resamples, less their mean over all permutations.
    /// </summary>
    public double[][] Draw(int resamples, SeededRandom random)
    {
        Matrix weights = Resamples.Permutations(_weights, resamples, random).Transpose();
        return [.. _features.Select((features, k) =>
        {
            Matrix gaps = MatrixProduct.Multiply(weights, features);
            return Enumerable.Range(0, gaps.Rows).Select(b => TensorPrimitives.SumOfSquares(gaps.Row(b)) - _expected[k])
                .ToArray();
        })];
    }
}
