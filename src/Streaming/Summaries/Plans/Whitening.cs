using System.Numerics.Tensors;
using Driftd.Core.Numerics;
using Driftd.Core.Subspaces;

namespace Driftd.Streaming.Summaries.Plans;

/// <summary>
/// A linear map that flattens the directions in which an embedding varies most. Chance moves a window's mean mostly
/// along those, and a new topic moves it along others, so the change stands out once they are flat.
/// </summary>
/// <param name="Directions">
/// Orthogonal; the squared length of each is the share of a vector's part along it that is taken away.
/// </param>
/// <param name="Gain">Restores the total variance.</param>
internal sealed record Whitening(float[][] Directions, float Gain)
{
    public const int MostRows = 1200;

    private const int MostDirections = 24;
    private const double MostGain = 4;

    // The rows are part of the reference, which must not look much tamer for having been learnt from.
    private const int RowsForEachDirection = 40;

    /// <summary>
    /// Finds directions in the even rows and measures them in the odd ones. Null where there are too few.
    /// </summary>
    /// <param name="points">Centred vectors.</param>
    public static Whitening? Fit(Matrix points)
    {
        int rank = Math.Min(MostDirections, Math.Min(points.Columns / 2, points.Rows / RowsForEachDirection));
        if (rank < 2)
        {
            return null;
        }

        var sketch = new FrequentDirections(2 * (rank + 1), points.Columns);
        for (int i = 0; i < points.Rows; i += 2)
        {
            sketch.Add(points.Row(i));
        }

        Matrix directions = RowRotations.Basis(sketch.ToMatrix(), rank),
            heldOut = points.SelectRows([.. Enumerable.Range(0, points.Rows / 2).Select(i => (2 * i) + 1)]);
        double total = (double)TensorPrimitives.SumOfSquares(heldOut.Values) / heldOut.Rows;
        if (directions.Rows < 2 || total <= 0)
        {
            return null;
        }

        double[] variances =
        [
            .. MatrixProduct
                .MultiplyTransposed(heldOut, directions)
                .Transpose()
                .Values.Chunk(heldOut.Rows)
                .Select(scores => (double)TensorPrimitives.SumOfSquares(scores) / heldOut.Rows),
        ];
        double flat = Math.Max(variances.Min(), total / (MostGain * MostGain * points.Columns)),
            left = total - variances.Sum(variance => Math.Max(0, variance - flat));
        float[] Scaled(int d) =>
            [
                .. directions
                    .Row(d)
                    .ToArray()
                    .Select(value => (float)(value * Math.Sqrt(1 - Math.Sqrt(flat / variances[d])))),
            ];
        return new Whitening(
            [.. Enumerable.Range(0, variances.Length).Where(d => variances[d] > flat).Select(Scaled)],
            (float)Math.Sqrt(total / Math.Max(left, total / (MostGain * MostGain)))
        );
    }

    public void Apply(Span<float> vector)
    {
        foreach (float[] direction in Directions)
        {
            TensorPrimitives.MultiplyAdd(direction, -TensorPrimitives.Dot(vector, direction), vector, vector);
        }

        TensorPrimitives.Multiply(vector, Gain, vector);
    }
}
