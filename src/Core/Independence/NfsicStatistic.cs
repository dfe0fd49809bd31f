using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Driftd.Core.Independence;

/// <summary>
/// λ = n uᵀ(S + γI)⁻¹u, where u and S are the mean and covariance of the products of centred kernel values.
/// </summary>
internal sealed class NfsicStatistic(Matrix x, Matrix y, int locations, double regulariser)
{
    // Outweighs rounding where two locations coincide.
    private const double RelativeRidge = 1e-4;

    private readonly PointColumns _x = new(x), _y = new(y);

    /// <summary>Where y's parameters begin, after x's locations and log bandwidth.</summary>
    public int Boundary { get; } = (locations * x.Columns) + 1;

    public (LocationKernel X, LocationKernel Y) Kernels(float[] parameters) =>
        (new(x, _x, parameters.AsSpan(0, Boundary)), new(y, _y, parameters.AsSpan(Boundary)));

    public double Lambda(Matrix left, Matrix right) => Solve(left, right, new Matrix(locations, x.Rows)).Lambda;

    /// <summary>
    /// λ, each u_j in standard deviations, and tr S(S + γI)⁻¹: the degrees of freedom that the regulariser leaves,
    /// which are fewer than J where locations overlap.
    /// </summary>
    public (double Lambda, double[] Strengths, double Degrees) Describe(Matrix left, Matrix right)
    {
        (double lambda, Vector<double> beta, Matrix<double> regularised) = Solve(
            left,
            right,
            new Matrix(locations, x.Rows)
        );
        Vector<double> diagonal = regularised.Diagonal(),
            added = (regulariser + (RelativeRidge * diagonal)) / (1 + RelativeRidge);
        return (lambda, [.. (regularised * beta).PointwiseDivide(diagonal.PointwiseSqrt())],
            Math.Max(1, locations - (added * regularised.Inverse().Diagonal())));
    }

    /// <summary>λ, with its gradient in the parameters.</summary>
    public double WithGradient(float[] parameters, Span<float> gradient)
    {
        (LocationKernel left, LocationKernel right) = Kernels(parameters);
        var products = new Matrix(locations, x.Rows);
        (double lambda, Vector<double> beta, _) = Solve(left.Centred, right.Centred, products);

        // ∂λ/∂g_i = 2β (n/(n−1) − (g_i − ḡ)·β).
        float[] factor = [.. Enumerable.Repeat(x.Rows / (x.Rows - 1f), x.Rows)];
        for (int j = 0; j < locations; j++)
        {
            TensorPrimitives.MultiplyAdd(products.Row(j), (float)-beta[j], factor, factor);
        }

        for (int j = 0; j < locations; j++)
        {
            TensorPrimitives.Multiply(factor, (float)(2 * beta[j]), products.Row(j));
        }

        left.Backpropagate(products, right, gradient[..Boundary]);
        right.Backpropagate(products, left, gradient[Boundary..]);
        return lambda;
    }

    /// <param name="products">Receives the products, centred.</param>
    private (double Lambda, Vector<double> Beta, Matrix<double> Regularised) Solve(
        Matrix left,
        Matrix right,
        Matrix products
    )
    {
        int n = x.Rows;
        Vector<double> u = CreateVector.Dense<double>(locations);
        Matrix<double> covariance = CreateMatrix.Dense<double>(locations, locations);
        TensorPrimitives.Multiply(left.Values, right.Values, products.Values);
        for (int a = 0; a < locations; a++)
        {
            u[a] = TensorPrimitives.Sum(products.Row(a)) / (n - 1.0);
            LocationKernel.Centre(products.Row(a), products.Row(a));
            for (int b = 0; b <= a; b++)
            {
                covariance[a, b] = covariance[b, a] =
                    TensorPrimitives.Dot(products.Row(a), products.Row(b)) / (double)n;
            }

            covariance[a, a] += regulariser + (RelativeRidge * covariance[a, a]);
        }

        Vector<double> beta = CreateVector.Dense(new Cholesky(locations, covariance.At).Solve(u.AsArray()));
        return (n * (u * beta), beta, covariance);
    }
}
