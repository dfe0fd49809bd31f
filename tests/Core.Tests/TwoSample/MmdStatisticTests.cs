using Driftd.Core.Features;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;
using Driftd.Core.TwoSample;

namespace Driftd.Core.Tests.TwoSample;

public class MmdStatisticTests
{
    private static readonly KernelSet Kernels = new([0.5, 2], [1.5]);

    [Theory]
    [InlineData(2, 3)]
    [InlineData(530, 45)]
    public void Unbiased_and_biased_estimates_agree_with_their_definitions(int m, int n)
    {
        var random = new SeededRandom(m);
        Matrix x = random.Gaussians(m, 3), y = ToyProblems.Gaussian(n, 3, random, mean: 1);
        var permuted = new PermutedMmd(x, y, Kernels, KernelMoments.Estimate(x, y, Kernels, random).Means, random);

        double[] unbiased = new MmdReference(x, Kernels).SquaredMmd(y);
        double[][] table = permuted.Draw(3, random);

        for (int k = 0; k < Kernels.Count; k++)
        {
            Assert.Equal(Plain.SquaredMmd(Kernels, k, x, y, unbiased: true), unbiased[k], 1e-5);
            Assert.Equal(Plain.SquaredMmd(Kernels, k, x, y, unbiased: false), permuted.Biased(k, table[k][0]), 1e-5);
        }
    }

    [Theory]
    [InlineData(7, false)]
    [InlineData(299, false)]
    [InlineData(2, true)]
    [InlineData(37, true)]
    [InlineData(300, true)]
    public void An_incomplete_statistic_is_the_mean_over_its_design(int width, bool blocks)
    {
        var random = new SeededRandom(width);
        Matrix x = random.Gaussians(300, 3), y = ToyProblems.Gaussian(300, 3, random, mean: 1);

        double[][] table = IncompleteMmdTest.Draw(
            x,
            y,
            Kernels,
            blocks ? PairDesign.Blocks(width) : PairDesign.Incomplete(width),
            2,
            random
        );

        foreach (int k in (int[])[0, 2])
        {
            Assert.Equal(
                Plain.PairedMean(Kernels, k, x, y, (i, j) => blocks ? i / width == j / width : j - i <= width),
                table[k][0],
                1e-5
            );
        }
    }

    [Fact]
    public void Blocks_run_on_across_segments()
    {
        var random = new SeededRandom(1);
        Matrix x = random.Gaussians(2100, 1), y = ToyProblems.Gaussian(2100, 1, random, mean: 1);

        double statistic = IncompleteMmdTest.Draw(x, y, Kernels, PairDesign.Blocks(5), 0, random)[1][0];

        Assert.Equal(Plain.PairedMean(Kernels, 1, x, y, (i, j) => i / 5 == j / 5), statistic, 1e-5);
    }

    [Fact]
    public void The_linear_statistic_estimates_the_same_mmd()
    {
        var random = new SeededRandom(1);

        TestResult result = LinearMmdTest.Run(
            random.Gaussians(40_000, 1),
            ToyProblems.Gaussian(50_000, 1, random, mean: 1),
            1,
            random
        );

        // For unit normals a unit apart, and σ = 1, MMD² is 2 (1 − exp(−1/6)) / √3.
        Assert.Equal(Math.Sqrt(2 * (1 - Math.Exp(-1.0 / 6)) / Math.Sqrt(3)), result.Distance, 0.02);
    }

    [Theory]
    [InlineData(FeatureKind.Orthogonal, true, 0.02)]
    [InlineData(FeatureKind.Orthogonal, false, 0.02)]
    [InlineData(FeatureKind.Fourier, true, 0.06)]
    [InlineData(FeatureKind.Fastfood, true, 0.06)]
    public void FastMmd_is_near_the_exact_value(FeatureKind kind, bool unbiased, double tolerance)
    {
        var random = new SeededRandom(1);
        Matrix x = random.Gaussians(40, 16), y = ToyProblems.Gaussian(25, 16, random, mean: 2);

        double fast = FastMmdTest.SquaredMmd(
            x,
            y,
            RandomFeatures.Create(16, 2048, Spectrum.Gaussian(5), random, kind),
            unbiased
        );

        Assert.Equal(1, Math.Sqrt(fast / Plain.SquaredMmd(new KernelSet([5], []), 0, x, y, unbiased)), tolerance);
    }

    [Fact]
    public void Bad_arguments_are_refused()
    {
        var random = new SeededRandom(1);
        Assert.Throws<ArgumentException>(() => new KernelSet([], []));
        Assert.Throws<ArgumentException>(() => new KernelSet([double.NaN], []));
        Assert.Throws<ArgumentOutOfRangeException>(() => new ResamplingPlan { Resamples = 0 });
        Assert.Throws<ArgumentOutOfRangeException>(() =>
            MmdTest.Aggregated(random.Gaussians(9, 2), random.Gaussians(9, 3), new ResamplingPlan(), random)
        );
        Assert.Throws<ArgumentOutOfRangeException>(() =>
            MmdTest.Aggregated(random.Gaussians(9, 2), random.Gaussians(1, 2), new ResamplingPlan(), random)
        );
    }
}
