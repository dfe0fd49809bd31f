using Driftd.Core.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Driftd.Streaming.Summaries.Plans;

/// <summary>
/// A principal axis of the reference's numbers, scaled to unit variance. Along the axes of least variance the numbers
/// cancel out, so a broken relation shows there even when each number looks as usual.
/// </summary>
/// <param name="Weights">One for each column of a point.</param>
internal sealed record RelationAxis(float[] Weights, float Mean)
{
    private const int MostAxes = 8;
    private const int MostColumns = 128;

    // Keeps an axis on which the numbers cancel exactly from magnifying rounding.
    private const double LeastVariance = 0.01;

    public static RelationAxis[] Find(Encoder encoder, Matrix points)
    {
        double[] means = points.ColumnMeans();
        int[] columns = [.. encoder.Fields.Where((_, f) => Encoder.IsScalar(encoder.Schema.Fields[f]))
            .SelectMany(field => Enumerable.Range(field.Start, field.Count))
            .Where(column => Enumerable.Range(0, points.Rows).Any(i => points[i, column] != points[0, column]))
            .Take(MostColumns)];
        if (columns.Length < 2 || points.Rows < 5 * columns.Length)
        {
            return [];
        }

        Matrix centred = Matrix.Create(points.Rows, columns.Length, (i, j) =>
            points[i, columns[j]] - means[columns[j]]
        );
        Matrix scatter = MatrixProduct.Multiply(centred.Transpose(), centred);
        var eigen = Matrix<double>
            .Build.Dense(columns.Length, columns.Length, (i, j) =>
                scatter[Math.Min(i, j), Math.Max(i, j)] / points.Rows
            )
            .Evd(Symmetricity.Symmetric);
        return
        [
            .. Enumerable
                .Range(0, Math.Min(MostAxes, columns.Length))
                .Select(axis =>
                {
                    var weights = new float[points.Columns];
                    for (int j = 0; j < columns.Length; j++)
                    {
                        weights[columns[j]] = (float)(
                            eigen.EigenVectors[j, axis]
                            / Math.Sqrt(Math.Max(0, eigen.EigenValues[axis].Real) + LeastVariance)
                        );
                    }

                    return new RelationAxis(weights, (float)columns.Sum(column => weights[column] * means[column]));
                }),
        ];
    }
}
