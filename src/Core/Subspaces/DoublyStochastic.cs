using Driftd.Core.Numerics;

namespace Driftd.Core.Subspaces;

/// <summary>
/// Kernel PCA, SVD and CCA by steps that each take random rows and one block of random features (Xie, Liang and Song,
/// "Scale Up Nonlinear Component Analysis with Doubly Stochastic Gradients"). They start from the exact solution on
/// the first block, and find the span of the leading functions, not each of them.
/// </summary>
/// <param name="Blocks">The blocks of features; they are visited in turn.</param>
internal sealed record DoublyStochastic(int Rank, int Blocks = 8, int Steps = 160, int Batch = 128)
{
    // η = θ₀ / (1 + θ₁ t), with θ₀ in units of the kernel's largest eigenvalue.
    private const double Theta0 = 0.4;
    private const double Theta1 = 0.01;
    private const double StartRidge = 0.02;

    public KernelFunctions Pca(Matrix x, double bandwidth, SeededRandom random)
    {
        var f = new KernelFunctions(x, bandwidth, Rank, Blocks, random);
        Matrix[] phi = f.Features(x);
        f.Start(ExactComponents.Leading(ExactComponents.Covariance(phi[0], phi[0]), Rank).Vectors, 1);
        foreach ((int block, int[] batch, double eta) in Schedule(x.Rows, LargestEigenvalue(phi), random))
        {
            Matrix h = f.Values(phi, batch);
            f.Decay(ExactComponents.Covariance(h, h), eta);
            f.Push(phi, block, batch, h, eta);
        }

        return f;
    }

    /// <summary>
    /// Functions of two views of the same rows that have the largest correlation, or else the largest covariance.
    /// </summary>
    public (KernelFunctions X, KernelFunctions Y) Pairs(
        Matrix x, double bandwidthX, Matrix y, double bandwidthY, bool correlation, SeededRandom random)
    {
        KernelFunctions f = new(x, bandwidthX, Rank, Blocks, random), g = new(y, bandwidthY, Rank, Blocks, random);
        Matrix[] phi = f.Features(x), psi = g.Features(y);
        (Matrix alpha, Matrix beta) = correlation ? ExactComponents.Correlated(phi[0], psi[0], Rank, StartRidge)
            : ExactComponents.Covarying(phi[0], psi[0], Rank);
        f.Start(alpha, Math.Sqrt(0.5));
        g.Start(beta, Math.Sqrt(0.5));
        foreach ((int block, int[] batch, double eta) in Schedule(
            x.Rows, Math.Max(LargestEigenvalue(phi), LargestEigenvalue(psi)), random))
        {
            Matrix u = f.Values(phi, batch), v = g.Values(psi, batch), cross = ExactComponents.Covariance(u, v);
            Matrix w = Matrix.Create(Rank, Rank, (i, j) => cross[i, j] + cross[j, i]);
            if (!correlation)
            {
                f.Decay(w, eta);
                g.Decay(w, eta);
            }

            f.Push(phi, block, batch, correlation ? Less(v, u, w) : v, eta);
            g.Push(psi, block, batch, correlation ? Less(u, v, w) : u, eta);
        }

        return (f, g);
    }

    /// <summary>a − b W.</summary>
    private static Matrix Less(Matrix a, Matrix b, Matrix w)
    {
        Matrix product = MatrixProduct.Multiply(b, w);
        return Matrix.Create(a.Rows, a.Columns, (i, k) => a[i, k] - product[i, k]);
    }

    private static double LargestEigenvalue(Matrix[] features) =>
        Math.Max(1e-3, ExactComponents.Leading(ExactComponents.Covariance(features[0], features[0]), 1).Values[0]);

    private IEnumerable<(int Block, int[] Batch, double Eta)> Schedule(
        int rows,
        double eigenvalue,
        SeededRandom random
    ) =>
        Enumerable
            .Range(1, Steps)
            .Select(t => (t % Blocks, random.Choose(rows, Batch), Theta0 / eigenvalue / (1 + (Theta1 * t))));
}
