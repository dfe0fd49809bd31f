using System.Numerics;
using System.Numerics.Tensors;
using Driftd.Core.Features;
using Driftd.Core.Numerics;

namespace Driftd.Core.Tests.Features;

public class RandomFeaturesTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(4)]
    [InlineData(8)]
    [InlineData(64)]
    [InlineData(128)]
    public void The_fast_transform_is_the_hadamard_matrix(int size)
    {
        Matrix lanes = new SeededRandom(size).Gaussians(size, NativeLanes.Count);
        Matrix plain = Matrix.Create(size, lanes.Columns, (i, lane) =>
            Enumerable
                .Range(0, size)
                .Sum(j => (BitOperations.PopCount((uint)(i & j)) % 2 == 0 ? 1.0 : -1) * lanes[j, lane])
        );

        WalshHadamard.Transform<NativeLanes>(lanes.Values);

        Assert.Equal(plain.Values, lanes.Values, (a, b) => Math.Abs(a - b) < 1e-4);
    }

    [Theory]
    [InlineData(FeatureKind.Fourier, 10)]
    [InlineData(FeatureKind.Orthogonal, 10)]
    [InlineData(FeatureKind.Fastfood, 10)]
    [InlineData(FeatureKind.Fastfood, 1)]
    public void Features_approximate_the_gaussian_and_matern_kernels(FeatureKind kind, int dimensions)
    {
        Assert.InRange(Error(kind, dimensions, 8192, Spectrum.Gaussian(2), r => Math.Exp(-r * r / 8), 1), 0, 0.02);
        Assert.InRange(Error(kind, dimensions, 8192, Spectrum.Matern(2, 0.5), r => Math.Exp(-r / 2), 1), 0, 0.02);
        Assert.InRange(
            Error(
                kind,
                dimensions,
                8192,
                Spectrum.Matern(2, 1.5),
                r => (1 + (Math.Sqrt(3) * r / 2)) * Math.Exp(-Math.Sqrt(3) * r / 2),
                1
            ),
            0,
            0.02
        );
    }

    [Fact]
    public void Fastfood_errs_at_most_half_as_much_again_as_dense_features_and_orthogonal_ones_less()
    {
        double Rms(FeatureKind kind) =>
            Math.Sqrt(
                Enumerable
                    .Range(0, 150)
                    .Average(seed =>
                        Math.Pow(Error(kind, 32, 128, Spectrum.Gaussian(2), r => Math.Exp(-r * r / 8), seed), 2)
                    )
            );

        double dense = Rms(FeatureKind.Fourier);
        Assert.InRange(Rms(FeatureKind.Fastfood) / dense, 0.8, 1.5);
        Assert.InRange(Rms(FeatureKind.Orthogonal) / dense, 0, 0.8);
    }

    [Fact]
    public void Fastfood_sums_are_the_sums_of_its_features()
    {
        var random = new SeededRandom(1);
        Matrix points = random.Gaussians(1031, 5);
        var map = new Fastfood(5, 19, Spectrum.Gaussian(3), random);
        double[] sums = new double[map.Count];

        map.AddTo(sums, points.Values);

        Assert.Equal(map.Transform(points).ColumnMeans(), sums, (mean, sum) => Math.Abs(mean - (sum / 1031)) < 1e-6);
    }

    [Fact]
    public void Fastfood_is_chosen_for_long_vectors_only()
    {
        Assert.IsType<Fastfood>(RandomFeatures.Create(768, 256, Spectrum.Gaussian(1), new SeededRandom(1)));
        Assert.IsType<FourierFeatures>(RandomFeatures.Create(16, 256, Spectrum.Gaussian(1), new SeededRandom(1)));
    }

    [Fact]
    public void Features_selected_by_energy_predict_better_than_as_many_unselected_ones()
    {
        double Correlation(int candidates) =>
            Enumerable
                .Range(0, 10)
                .Average(seed =>
                {
                    var random = new SeededRandom(seed);
                    Matrix train = random.Gaussians(300, 3),
                        fresh = random.Gaussians(300, 3);
                    static float[] Targets(Matrix points) =>
                        [.. Enumerable.Range(0, points.Rows).Select(i => MathF.Sin(2 * points[i, 0]))];
                    FourierFeatures map = EnergySelection.Select(
                        train,
                        [.. Targets(train).Select(y => y + 5)],
                        Spectrum.Gaussian(0.7),
                        candidates,
                        5,
                        random
                    );
                    Matrix weights = MatrixProduct.Multiply(new Matrix(1, 300, Targets(train)), map.Transform(train));
                    return TensorPrimitives.CosineSimilarity(
                        MatrixProduct.MultiplyTransposed(map.Transform(fresh), weights).Values,
                        Targets(fresh)
                    );
                });

        Assert.True(Correlation(100) > Correlation(5) + 0.2);
    }

    private static double Error(
        FeatureKind kind,
        int dimensions,
        int frequencies,
        Spectrum spectrum,
        Func<double, double> kernel,
        int seed
    )
    {
        var random = new SeededRandom(seed);
        Matrix points = Matrix.Create(20, dimensions, (_, _) => 1.5 * random.NextGaussian() / Math.Sqrt(dimensions));
        Matrix z = RandomFeatures.Create(dimensions, frequencies, spectrum, random, kind).Transform(points);
        return Math.Sqrt(
            Enumerable
                .Range(1, 19)
                .Average(i =>
                    Math.Pow(
                        TensorPrimitives.Dot(z.Row(i - 1), z.Row(i))
                            - kernel(TensorPrimitives.Distance(points.Row(i - 1), points.Row(i))),
                        2
                    )
                )
        );
    }
}
