using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample.Witnesses;

/// <summary>
/// The combination of features whose two means lie furthest apart for its variance. It is zero halfway between them.
/// </summary>
internal static class FisherDiscriminant
{
    private const int BlockRows = 1024;
    private const int MostLinearColumns = 512;

    /// <summary>
    /// Solves (S_x + S_y + λP)a = μ_y − μ_x, where λ is <paramref name="penalty"/> times the features' mean variance.
    /// </summary>
    /// <param name="metric">P, or null for the identity.</param>
    public static Witness Fit(
        Matrix x,
        Matrix y,
        Func<Matrix, Matrix> featuresOf,
        double penalty,
        Matrix? metric = null
    )
    {
        Matrix fx = featuresOf(x), fy = featuresOf(y);
        double[] meanX = fx.ColumnMeans(), meanY = fy.ColumnMeans();
        int count = meanX.Length;
        double[] system = new double[count * count];
        AddCovariance(fx, meanX, system);
        AddCovariance(fy, meanY, system);

        // The floor keeps the system regular when each side is constant.
        double lambda = penalty * Math.Max(
            1e-9, Enumerable.Range(0, count).Sum(j => system[(j * count) + j]) / (metric is null ? count : 1));
        for (int j = 0; j < count; j++)
        {
            for (int l = 0; metric is not null && l < j; l++)
            {
                system[(j * count) + l] += lambda * metric[j, l];
            }

            system[(j * count) + j] += lambda * 1.001;
        }

        var factor = new Cholesky(count, (j, l) => system[(j * count) + l]);
        return Along(factor.Solve([.. meanY.Zip(meanX, (b, a) => b - a)]), meanX, meanY, featuresOf);
    }

    /// <summary>
    /// On the coordinates themselves. For long vectors the covariance is too costly, and is taken to be round.
    /// </summary>
    public static Witness Linear(Matrix x, Matrix y)
    {
        if (x.Columns <= MostLinearColumns)
        {
            return Fit(x, y, points => points, 1);
        }

        double[] meanX = x.ColumnMeans(), meanY = y.ColumnMeans();
        return Along([.. meanY.Zip(meanX, (b, a) => b - a)], meanX, meanY, points => points);
    }

    private static Witness Along(double[] direction, double[] meanX, double[] meanY, Func<Matrix, Matrix> featuresOf)
    {
        float[] weights = Array.ConvertAll(direction, value => (float)value);
        float middle = (float)(TensorPrimitives.Dot<double>(direction, meanX)
            + TensorPrimitives.Dot<double>(direction, meanY)) / 2;
        return points =>
        {
            float[] values = new float[points.Rows];
            for (int first = 0; first < points.Rows; first += BlockRows)
            {
                Matrix features = featuresOf(points.Slice(first, Math.Min(BlockRows, points.Rows - first)));
                for (int i = 0; i < features.Rows; i++)
                {
                    values[first + i] = TensorPrimitives.Dot(features.Row(i), weights) - middle;
                }
            }

            return values;
        };
    }

    private static void AddCovariance(Matrix features, double[] mean, double[] sum)
    {
        Matrix centred = features.RelativeTo(Array.ConvertAll(mean, value => (float)value));

        // Rounding away what is negligible keeps denormals, which are very slow, out of the product.
        TensorPrimitives.Add(centred.Values, 1e-6f, centred.Values);
        TensorPrimitives.Subtract(centred.Values, 1e-6f, centred.Values);
        float[] products = MatrixProduct.Multiply(centred.Transpose(), centred).Values;
        double share = 1.0 / features.Rows;
        for (int i = 0; i < products.Length; i++)
        {
            sum[i] += share * products[i];
        }
    }
}
