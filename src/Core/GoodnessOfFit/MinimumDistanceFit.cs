using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.Learning;
using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;
using MathNet.Numerics.LinearAlgebra;

namespace Driftd.Core.GoodnessOfFit;

/// <summary>
/// The member of a family that is nearest to standardised values: the discrepancy left is Σ w_i w_j h_ij / n².
/// </summary>
/// <param name="Eta">The member's natural parameters.</param>
internal sealed record MinimumDistanceFit(float[] Eta, IPairTerms Terms, float[] Weights)
{
    private const int BlockRows = 24;
    private const double Ridge = 1e-4;

    // The paper's w = (1 + x²)^(−1/2) leaves w times the score near 1 far out, which rejects once σ is fitted too.
    // With this width w is much the same within two deviations, and an outlier's pull fades as 1/x.
    private const float TiltWidthSquared = 3;

    /// <summary>Minimum KSD, in closed form: η = −Λ⁻¹v.</summary>
    /// <param name="tilted">
    /// Whether the kernel is w(x) k(x, y) w(y) with w = 1 / (1 + x²/3), which resists outliers.
    /// </param>
    public static MinimumDistanceFit ByKsd(float[] x, ExponentialFamily family, bool tilted)
    {
        // Tilting weighs each row by w and adds (log w)′ to the score.
        int n = x.Length, p = family.Parameters;
        float[] w = [.. x.Select(value => tilted ? 1 / (1 + (value * value / TiltWidthSquared)) : 1)];
        float precision = MathF.Pow(family.Bandwidth, -2);
        var columns = new Matrix(n, p + 3);
        for (int i = 0; i < n; i++)
        {
            Span<float> row = columns.Row(i);
            row[p] = family.Slopes(x[i], row) - (tilted ? 2 * x[i] * w[i] / TiltWidthSquared : 0);
            (row[p + 1], row[p + 2]) = (1, x[i]);
            TensorPrimitives.Multiply(row, w[i], row);
        }

        Matrix smoothed = KernelTimes(x, precision, columns);
        var (lambda, v) = (new double[p, p], new double[p]);
        for (int i = 0; i < n; i++)
        {
            double pull = smoothed[i, p] + (precision * (((double)x[i] * smoothed[i, p + 1]) - smoothed[i, p + 2]));
            for (int a = 0; a < p; a++)
            {
                v[a] -= columns[i, a] * pull;
                for (int b = 0; b < p; b++)
                {
                    lambda[a, b] += (double)columns[i, a] * smoothed[i, b];
                }
            }
        }

        float[] eta = [.. CreateMatrix.Dense<double>(p, p, (a, b) => lambda[a, b]
            + (a == b ? (Ridge * lambda[0, 0]) + 1e-9 : 0)).Solve(CreateVector.Dense(v)).Select(value => (float)value)];
        Matrix scores = Matrix.Create(n, 1, (i, _) =>
            (TensorPrimitives.Dot(eta, columns.Row(i)[..p]) + columns[i, p]) / w[i]
        );
        return new MinimumDistanceFit(
            eta, new SteinTerms(new Matrix(n, 1, x), scores, SteinKernel.Gaussian, [family.Bandwidth]), w);
    }

    /// <summary>
    /// Minimum MMD to a normal distribution, whose kernel mean is known, so that nothing need be sampled.
    /// </summary>
    public static MinimumDistanceFit ByMmd(float[] x)
    {
        float[] gaps = new float[x.Length], squares = new float[x.Length], embedding = new float[x.Length];
        float bandwidth = ExponentialFamily.Normal.Bandwidth, selfSimilarity = 0;
        double Closeness(float[] meanAndLogSd, float[] gradient)
        {
            float variance = MathF.Exp(2 * meanAndLogSd[1]),
                once = (bandwidth * bandwidth) + variance,
                twice = once + variance;
            TensorPrimitives.Subtract(x, meanAndLogSd[0], gaps);
            TensorPrimitives.Multiply(gaps, gaps, squares);
            KernelValues.Decay(squares, 0.5f / once, embedding);
            TensorPrimitives.Multiply(embedding, bandwidth / MathF.Sqrt(once), embedding);
            selfSimilarity = bandwidth / MathF.Sqrt(twice);
            float overlap = TensorPrimitives.Sum(embedding) / x.Length;
            gradient[0] = 2 * TensorPrimitives.Dot(embedding, gaps) / (x.Length * once);
            gradient[1] =
                2
                * variance
                * (
                    (((TensorPrimitives.Dot(embedding, squares) / (x.Length * once)) - overlap) / once)
                    + (selfSimilarity / twice)
                );
            return (2 * overlap) - selfSimilarity;
        }

        float[] best = Ascent.Climb([0, 0], 100, 0.05f, Closeness);
        Closeness(best, new float[2]);
        float precision = MathF.Exp(-2 * best[1]);
        return new MinimumDistanceFit([best[0] * precision, -precision / 2],
            new CentredKernel(x, bandwidth, embedding, selfSimilarity), Multipliers.Ones(x.Length).Values);
    }

    /// <summary>n times the V-statistic, under each column of multipliers.</summary>
    public double[] Statistics(Matrix multipliers)
    {
        int n = Weights.Length;
        Matrix weights = Matrix.Create(n, multipliers.Columns, (i, b) => multipliers[i, b] * Weights[i]);
        double[] statistics = [.. PairDesign.Complete.Means(Terms, weights)[0].Select(mean => mean * (n - 1))];
        var piece = new float[QuadraticForms.PieceLength];
        for (int i = 0; i < n; i++)
        {
            Terms.Fill(i, i, 1, piece);
            for (int b = 0; b < statistics.Length; b++)
            {
                statistics[b] += (double)weights[i, b] * weights[i, b] * piece[0] / n;
            }
        }

        return statistics;
    }

    /// <summary>The discrepancy without the diagonal, which would make it shrink with the number of rows.</summary>
    public double Distance() =>
        Math.Sqrt(Math.Max(0, PairDesign.Complete.Means(Terms, new Matrix(Weights.Length, 1, Weights))[0][0]));

    private static Matrix KernelTimes(float[] x, float precision, Matrix columns)
    {
        int n = x.Length;
        var (points, packed) = (new PointColumns(new Matrix(n, 1, x)), new PackedMatrix(columns));
        var (block, product) = (new float[BlockRows * n], new Matrix(n, columns.Columns));
        for (int first = 0; first < n; first += BlockRows)
        {
            int rows = Math.Min(BlockRows, n - first);
            for (int r = 0; r < rows; r++)
            {
                points.SquaredDistances(x.AsSpan(first + r, 1), 0, block.AsSpan(r * n, n));
            }

            KernelValues.Decay(block.AsSpan(0, rows * n), precision / 2, block);
            MatrixProduct.MultiplyAdd(block, rows, packed, product.Values.AsSpan(first * columns.Columns));
        }

        return product;
    }

    /// <summary>k(x_i, x_j) − m(x_i) − m(x_j) + ‖m‖², with m the model's kernel mean.</summary>
    private sealed class CentredKernel(float[] x, float bandwidth, float[] embedding, float selfSimilarity) : IPairTerms
    {
        private readonly PointColumns _points = new(new Matrix(x.Length, 1, x));

        public int Size => x.Length;

        public int Kernels => 1;

        public void Fill(int row, int first, int count, Span<float> terms)
        {
            terms = terms[..count];
            _points.SquaredDistances(x.AsSpan(row, 1), first, terms);
            KernelValues.Decay(terms, 0.5f / (bandwidth * bandwidth), terms);
            TensorPrimitives.Subtract(terms, embedding.AsSpan(first, count), terms);
            TensorPrimitives.Add(terms, selfSimilarity - embedding[row], terms);
        }
    }
}
