using CsCheck;
using Driftd.Core.Features;
using Driftd.Core.Numerics;
using Driftd.Core.Subspaces;
using MathNet.Numerics.LinearAlgebra;
using static Driftd.Core.Tests.Subspaces.GramMatrices;

namespace Driftd.Core.Tests.Subspaces;

public sealed class SubspaceTests
{
    private const int Rows = 150;

    private static readonly DoublyStochastic Solver = new(Rank: 2, Blocks: 32, Steps: 1000);

    private readonly SeededRandom _random = new(1);

    [Fact]
    public void Frequent_directions_keeps_its_bound_in_any_order_and_grouping() =>
        Gen.Select(Gen.Int[0, 60].Array[1, 8], Gen.Long)
            .Sample(
                (sizes, seed) =>
                {
                    var random = new SeededRandom(seed);
                    Matrix[] parts =
                    [
                        .. sizes.Select(
                            (size, part) =>
                                Matrix.Create(size + (part == 0 ? 1 : 0), 21, (_, j) =>
                                    random.NextGaussian() / (1 + ((j + part) % 21))
                                )
                        ),
                    ];
                    FrequentDirections merged = MergeAtRandom(
                        parts,
                        random,
                        (a, b) => a.Merge(b),
                        part =>
                        {
                            var sketch = new FrequentDirections(8, 21);
                            Array.ForEach([.. part.Values.Chunk(21)], row => sketch.Add(row));
                            return sketch;
                        }
                    );

                    Matrix<double> z = Dense(parts.Aggregate(Matrix.Stack)),
                        b = Dense(merged.ToMatrix());
                    double energy = Math.Pow(z.FrobeniusNorm(), 2),
                        rounding = 1e-4 * energy;
                    Assert.All(Eigenvalues(z.TransposeThisAndMultiply(z) - b.TransposeThisAndMultiply(b)), lack =>
                        Assert.InRange(lack, -rounding, merged.Shrinkage + rounding)
                    );
                    Assert.InRange(merged.Shrinkage, 0, 2 * energy / 8);
                },
                seed: "0000000000a1",
                iter: 50,
                threads: 1
            );

    [Fact]
    public void Kernel_pca_has_the_same_sums_in_any_order_and_grouping() =>
        Gen.Select(Gen.Int[0, 60].Array[1, 8], Gen.Long)
            .Sample(
                (sizes, seed) =>
                {
                    var random = new SeededRandom(seed);
                    KernelPcaPlan plan = Plan(2, 16, 1, 8);
                    Matrix[] parts = [.. sizes.Select(size => random.Gaussians(size, 2))];
                    StreamingKernelPca merged = MergeAtRandom(
                            parts,
                            random,
                            (a, b) => a.Merge(b),
                            part => Of(plan, part)
                        ),
                        whole = Of(plan, parts.Aggregate(Matrix.Stack));

                    Assert.Equal(whole.Count, merged.Count);
                    Assert.Equal(whole.TotalVariance, merged.TotalVariance, 1e-6);
                    Assert.Equal(whole.Mean, merged.Mean, (a, b) => Math.Abs(a - b) < 1e-6);
                },
                seed: "0000000000a1",
                iter: 30,
                threads: 1
            );

    [Fact]
    public void Streaming_kernel_pca_agrees_with_the_gram_matrix()
    {
        Matrix x = Matrix.Create(Rows, 2, (_, j) => _random.NextGaussian() / (1 + j));
        KernelPcaPlan plan = Plan(2, 2048, 1.5, 24);
        StreamingKernelPca pca = Of(plan, x);
        Matrix components = pca.Components(3);
        Matrix<double> gram = Centred(x, 1.5),
            scores = Dense(MatrixProduct.MultiplyTransposed(plan.Features.Transform(x), components));

        Assert.InRange(
            SquaredSine(scores.MapIndexed((_, k, value) => value - scores.Column(k).Average()), Leading(gram, 3)),
            0,
            0.01
        );
        Assert.Equal(Eigenvalues(gram)[..3].Sum(), pca.VarianceAlong(components), 0.02);
        Assert.Equal(gram.Trace(), pca.TotalVariance, 0.02);
    }

    [Fact]
    public void Doubly_stochastic_pca_agrees_with_the_gram_matrix_and_improves_on_its_start()
    {
        Matrix x = Matrix.Create(Rows, 4, (_, j) => _random.NextGaussian() * (j < 2 ? 1 : 0.4));
        Matrix<double> exact = Leading(Centred(x, 2), 2);
        double Error(DoublyStochastic solver) => SquaredSine(Dense(solver.Pca(x, 2, new SeededRandom(2)).At(x)), exact);

        Assert.InRange(Error(Solver), 0, Math.Min(0.01, Error(Solver with { Steps = 0 }) / 3));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Doubly_stochastic_cca_and_svd_agree_with_the_gram_matrices(bool correlation)
    {
        Matrix x = _random.Gaussians(Rows, 1),
            y = Matrix.Create(Rows, 1, (i, _) => Math.Sin(1.5 * x[i, 0]) + (0.2 * _random.NextGaussian()));

        // The functions are F a, for the leading singular vectors a of F G.
        double Filter(double eigenvalue) => Math.Sqrt(correlation ? eigenvalue / (eigenvalue + 1e-3) : eigenvalue);
        Matrix<double> f = Apply(Centred(x, 1), Filter), g = Apply(Centred(y, 1), Filter);
        Matrix<double> u = f * Leading(f * g * g * f, 2), v = g * Leading(g * f * f * g, 2);
        (KernelFunctions first, KernelFunctions second) = Solver.Pairs(x, 1, y, 1, correlation, _random);

        Assert.InRange(SquaredSine(Dense(first.At(x)), u), 0, 0.03);
        Assert.InRange(SquaredSine(Dense(second.At(y)), v), 0, 0.03);
    }

    private static StreamingKernelPca Of(KernelPcaPlan plan, Matrix points)
    {
        var pca = new StreamingKernelPca(plan);
        pca.Add(points.Values);
        return pca;
    }

    private static KernelPcaPlan Plan(int dimensions, int frequencies, double bandwidth, int directions) =>
        new(
            FourierFeatures.Gaussian(dimensions, frequencies, [bandwidth], new SeededRandom(3)),
            new float[2 * frequencies],
            directions
        );

    private static T MergeAtRandom<T>(
        Matrix[] parts,
        SeededRandom random,
        Action<T, T> merge,
        Func<Matrix, T> summarise
    )
    {
        List<T> sketches = [.. parts.Select(summarise)];
        while (sketches.Count > 1)
        {
            int[] pair = random.Choose(sketches.Count, 2);
            merge(sketches[pair[0]], sketches[pair[1]]);
            sketches.RemoveAt(pair[1]);
        }

        return sketches[0];
    }
}
