using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;

namespace Driftd.Core.Independence;

/// <summary>
/// The V-statistic Σ K_ij (HLH)_ij / n² for every pair of bandwidths, as observed and with y permuted.
/// </summary>
internal static class PermutedHsic
{
    /// <summary>The table, and for each of its rows a scale that no permutation changes.</summary>
    public static (double[][] Table, double[] Scales) Evaluate(
        Matrix x, Matrix y, IReadOnlyList<double> xBandwidths, IReadOnlyList<double> yBandwidths, int resamples,
        SeededRandom random)
    {
        int n = x.Rows;
        Matrix[] left = [.. xBandwidths.Select(bandwidth => CentredGram(x, bandwidth))],
            right = [.. yBandwidths.Select(bandwidth => CentredGram(y, bandwidth))];
        double[][] table = [.. Enumerable.Range(0, left.Length * right.Length).Select(_ => new double[resamples + 1])];
        long seed = random.NextInt64();
        Cores.For(resamples + 1, (long)n * n * resamples > 1 << 24, b =>
        {
            int[] order = b == 0 ? [.. Enumerable.Range(0, n)] : SeededRandom.For(seed, b).Permutation(n);
            var (gathered, sums) = (new float[n], new double[table.Length]);
            for (int i = 0; i < n; i++)
            {
                for (int l = 0; l < right.Length; l++)
                {
                    // The lower triangle with half of the diagonal is half of the sum.
                    Span<float> source = right[l].Row(order[i]);
                    for (int j = 0; j <= i; j++)
                    {
                        gathered[j] = source[order[j]];
                    }

                    gathered[i] /= 2;
                    for (int k = 0; k < left.Length; k++)
                    {
                        sums[(k * right.Length) + l] += TensorPrimitives.Dot(
                            left[k].Row(i)[..(i + 1)], gathered.AsSpan(0, i + 1));
                    }
                }
            }

            for (int k = 0; k < table.Length; k++)
            {
                table[k][b] = 2 * sums[k] / n / n;
            }
        });
        return (
            table,
            [
                .. left.SelectMany(k =>
                    right.Select(l => (double)TensorPrimitives.Norm(k.Values) * TensorPrimitives.Norm(l.Values) / n / n)
                ),
            ]
        );
    }

    private static Matrix CentredGram(Matrix points, double bandwidth)
    {
        Matrix gram = KernelValues.Gaussian(points, points, bandwidth);
        double[] means = gram.ColumnMeans();
        double grand = means.Average();
        return Matrix.Create(gram.Rows, gram.Rows, (i, j) => gram[i, j] - means[i] - means[j] + grand);
    }
}
