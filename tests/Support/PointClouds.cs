using Driftd.Core.Numerics;

namespace Driftd.TestSupport;

/// <summary>Point sets for kernel sums.</summary>
internal static class PointClouds
{
    /// <summary>Normal clusters of deviation <paramref name="width"/> about standard normal centres.</summary>
    public static Matrix Clusters(int rows, int dimensions, int clusters, double width, SeededRandom random)
    {
        Matrix centres = random.Gaussians(clusters, dimensions);
        int[] of = [.. Enumerable.Range(0, rows).Select(_ => random.Next(clusters))];
        return Matrix.Create(rows, dimensions, (i, j) => centres[of[i], j] + (width * random.NextGaussian()));
    }

    /// <summary>
    /// The structured instance of Siminelakis et al. (their Algorithm 4). In each random direction lie tight clusters
    /// at four distances, which add equally to a mean kernel value of about 0.001 at the origin.
    /// </summary>
    /// <param name="kernel">The kernel's value at a distance.</param>
    /// <param name="reach">The distance at which it is 0.001.</param>
    public static Matrix Structured(
        int rows, int dimensions, int directions, Func<double, double> kernel, double reach, SeededRandom random)
    {
        var values = new List<float>();
        for (int direction = 0; direction < directions; direction++)
        {
            float[] line = random.Gaussians(1, dimensions).Values;
            double length = Math.Sqrt(line.Sum(value => value * value)), noise = 0.01 / Math.Sqrt(dimensions);
            foreach (double radius in (double[])[0, reach / 3, 2 * reach / 3, reach])
            {
                int count = (int)((1e-3 * rows / directions / kernel(radius)) + 1e-6);
                values.AddRange(
                    Matrix
                        .Create(count, dimensions, (_, j) =>
                            radius * ((line[j] / length) + (noise * random.NextGaussian()))
                        )
                        .Values
                );
            }
        }

        return new Matrix(values.Count / dimensions, dimensions, [.. values]);
    }

    /// <summary>
    /// Standard normal points of a few dimensions, laid into more by a random map that about keeps distances.
    /// </summary>
    public static Matrix Flat(int rows, int intrinsic, int dimensions, SeededRandom random) =>
        MatrixProduct.Multiply(
            random.Gaussians(rows, intrinsic),
            Matrix.Create(intrinsic, dimensions, (_, _) => random.NextGaussian() / Math.Sqrt(dimensions))
        );
}
