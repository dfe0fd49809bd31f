using Driftd.Core.Numerics;

namespace Driftd.TestSupport;

/// <summary>The generated distributions that the two-sample papers are measured on.</summary>
internal static class ToyProblems
{
    private static readonly double[] BlobCovariances = [-0.020, -0.022, -0.024, -0.026, 0, 0.020, 0.022, 0.024, 0.026];

    /// <summary>Standard normal, but for the mean and variance of the first coordinate.</summary>
    public static Matrix Gaussian(
        int rows,
        int dimensions,
        SeededRandom random,
        double mean = 0,
        double variance = 1
    ) =>
        Matrix.Create(rows, dimensions, (_, j) =>
            j == 0 ? mean + (Math.Sqrt(variance) * random.NextGaussian()) : random.NextGaussian()
        );

    /// <summary>Blob of Liu et al.: nine Gaussians on a grid, either round or each tilted in its own way.</summary>
    public static Matrix Blobs(int rows, bool tilted, SeededRandom random)
    {
        var points = new Matrix(rows, 2);
        for (int i = 0; i < rows; i++)
        {
            int blob = random.Next(9);
            (double a, double b) = Correlated(tilted ? BlobCovariances[blob] / 0.03 : 0, random);
            (points[i, 0], points[i, 1]) = (
                (float)((blob / 3) + (Math.Sqrt(0.03) * a)),
                (float)((blob % 3) + (Math.Sqrt(0.03) * b))
            );
        }

        return points;
    }

    /// <summary>
    /// The tilted Blob that the published code of Liu et al. and of Kübler draws, and that their figures come from. It
    /// multiplies by the Cholesky factor L from the wrong side, so a blob's covariance is LᵀL where the papers state
    /// LLᵀ.
    /// </summary>
    public static Matrix PublishedBlobs(int rows, SeededRandom random)
    {
        var points = new Matrix(rows, 2);
        for (int i = 0; i < rows; i++)
        {
            int blob = random.Next(9);
            double correlation = BlobCovariances[blob] / 0.03, a = random.NextGaussian(), b = random.NextGaussian();
            points[i, 0] = (float)((blob / 3) + (Math.Sqrt(0.03) * (a + (correlation * b))));
            points[i, 1] = (float)((blob % 3) + (Math.Sqrt(0.03 * (1 - (correlation * correlation))) * b));
        }

        return points;
    }

    /// <summary>
    /// HDGM of Liu et al.: two Gaussians, in which the first two coordinates are independent or oppositely correlated.
    /// </summary>
    public static Matrix Mixture(int rows, int dimensions, double correlation, SeededRandom random)
    {
        var points = new Matrix(rows, dimensions);
        for (int i = 0; i < rows; i++)
        {
            int mode = random.Next(2);
            (double a, double b) = Correlated(mode == 0 ? correlation : -correlation, random);
            for (int j = 0; j < dimensions; j++)
            {
                points[i, j] = (float)((0.5 * mode) + (j == 0 ? a : j == 1 ? b : random.NextGaussian()));
            }
        }

        return points;
    }

    private static (double A, double B) Correlated(double correlation, SeededRandom random)
    {
        double a = random.NextGaussian();
        return (a, (correlation * a) + (Math.Sqrt(1 - (correlation * correlation)) * random.NextGaussian()));
    }
}
