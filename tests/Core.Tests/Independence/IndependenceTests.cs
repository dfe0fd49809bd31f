using Driftd.Core.Independence;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.Tests.Independence;

public class IndependenceTests
{
    [Fact]
    public void Both_forms_of_HSIC_agree_with_their_plain_sums()
    {
        const int Rows = 24, Half = 12;
        var random = new SeededRandom(1);
        (Matrix x, Matrix y) = Parabola(Rows, random, 1);
        static double Contrast(Matrix m, int i, int j) =>
            K(m, i, j) - K(m, i, j + Half) - K(m, i + Half, j) + K(m, i + Half, j + Half);
        static double Mean(Func<int, double> term) => Enumerable.Range(0, Rows).Average(term);
        double paired = (
            from i in Enumerable.Range(0, Half)
            from j in Enumerable.Range(0, Half)
            where i != j
            select Contrast(x, i, j) * Contrast(y, i, j) / 4
        ).Average();
        double biased =
            Mean(i => Mean(j => K(x, i, j) * K(y, i, j)))
            - (2 * Mean(i => Mean(j => K(x, i, j)) * Mean(j => K(y, i, j))))
            + (Mean(i => Mean(j => K(x, i, j))) * Mean(i => Mean(j => K(y, i, j))));

        Assert.Equal(
            paired,
            PairDesign.Complete.Means(new HsicTerms(x, y, [2, 1], [3, 1, 2]), Multipliers.Ones(Half))[4][0],
            1e-6
        );
        Assert.Equal(biased, PermutedHsic.Evaluate(x, y, [2, 1], [3, 1, 2], 1, random).Table[4][0], 1e-6);
    }

    [Theory]
    [InlineData("wild")]
    [InlineData("fuse")]
    [InlineData("incomplete")]
    [InlineData("permutation")]
    [InlineData("private")]
    [InlineData("nfsic")]
    [InlineData("nfsic with random locations")]
    public void Holds_its_level_and_finds_dependence_without_correlation(string form)
    {
        var options = new HsicOptions { Resamples = 39 };
        double PValue((Matrix X, Matrix Y) data, SeededRandom random) =>
            form switch
            {
                "wild" => HsicTest.Aggregated(data.X, data.Y, random, options).PValue,
                "fuse" => HsicTest.Aggregated(data.X, data.Y, random, options with { Pooling = Pooling.Fuse }).PValue,
                "incomplete" => HsicTest
                    .Aggregated(data.X, data.Y, random, options with { Design = PairDesign.Incomplete(20) })
                    .PValue,
                "permutation" => HsicTest.Aggregated(data.X, data.Y, random, options with { Permute = true }).PValue,
                "private" => HsicTest.Private(data.X, data.Y, 0.05, 3, 0, random, 39, random.Fork()) ? 0 : 1,
                "nfsic" => NfsicTest.Run(data.X, data.Y, random, new() { Steps = 10, Resamples = 39 }).Result.PValue,
                _ => NfsicTest.Run(data.X, data.Y, random, new() { Steps = 0, Resamples = 39 }).Result.PValue,
            };

        Assert.InRange(
            Rejections.Rate(120, random => PValue(Parabola(50, random, 0), random)),
            0.005,
            Rejections.Ceiling(120)
        );
        Assert.InRange(Rejections.Rate(10, random => PValue(Parabola(300, random, 1), random)), 0.8, 1);
    }

    [Fact]
    public void The_robust_form_ignores_as_many_corrupted_rows_as_it_is_told_to()
    {
        var random = new SeededRandom(2);
        (Matrix x, Matrix y) = Parabola(500, random, 0);
        x.Values.AsSpan(0, 30).Fill(1000);
        y.Values.AsSpan(0, 30).Fill(1000);

        Assert.InRange(HsicTest.Robust(x, y, 0, random, 39).PValue, 0, 0.05);
        Assert.Equal(1, HsicTest.Robust(x, y, 30, random, 39).PValue);
        Assert.InRange(HsicTest.Robust(x, x, 10, random, 39).PValue, 0, 0.05);
    }

    [Fact]
    public void One_changed_row_moves_the_root_of_HSIC_by_less_than_its_sensitivity()
    {
        var random = new SeededRandom(3);
        for (int trial = 0; trial < 50; trial++)
        {
            Matrix x = Matrix.Create(12, 1, (_, _) => 10 * random.Next(2)), y = x.Slice(0, 12);
            double[] before = HsicTest.Roots(x, y, 9, new SeededRandom(trial));
            (x[0, 0], y[0, 0]) = (10 * random.Next(3), 10 * random.Next(3));
            Assert.Equal(before, HsicTest.Roots(x, y, 9, new SeededRandom(trial)), (a, b) =>
                Math.Abs(a - b) <= HsicTest.Sensitivity(12)
            );
        }
    }

    [Fact]
    public void NFSIC_at_one_location_is_the_plain_standardised_covariance()
    {
        var random = new SeededRandom(4);
        (Matrix x, Matrix y) = Parabola(50, random, 1);
        double[] k = [.. x.Values.Select(value => Math.Exp(-value * value / 2))],
            l = [.. y.Values.Select(value => Math.Exp(-Math.Pow(value - 1, 2) / 2))];
        double[] g = [.. k.Zip(l, (a, b) => (a - k.Average()) * (b - l.Average()))];
        double plain = 50 * Math.Pow(g.Sum() / 49, 2) / g.Average(value => Math.Pow(value - g.Average(), 2));

        Assert.Equal(
            plain,
            NfsicTest.At(x, y, [0, 0, 1, 0], new() { Locations = 1 }, random).Result.Statistic,
            1e-3 * plain
        );
    }

    [Fact]
    public void The_gradient_of_NFSIC_is_its_finite_difference()
    {
        (Matrix x, Matrix y) = Parabola(100, new SeededRandom(5), 1);
        var statistic = new NfsicStatistic(x, y, 2, 1e-5);
        float[] at = [0.3f, -1, 0.1f, 0, 1.5f, -0.2f], gradient = new float[6];

        statistic.WithGradient(at, gradient);

        for (int a = 0; a < at.Length; a++)
        {
            double Moved(float by) =>
                statistic.WithGradient([.. at.Select((value, b) => value + (a == b ? by : 0))], new float[6]);
            Assert.Equal((Moved(0.01f) - Moved(-0.01f)) / 0.02, gradient[a], 0.05);
        }
    }

    [Fact]
    public void The_chi_squared_null_of_NFSIC_holds_on_many_rows() =>
        Assert.InRange(
            Rejections.Rate(100, random =>
                NfsicTest
                    .Run(random.Gaussians(2000, 2), random.Gaussians(2000, 1), random, new() { Steps = 5 })
                    .Result.PValue
            ),
            0,
            Rejections.Ceiling(100)
        );

    [Fact]
    public void Overlapping_locations_do_not_cost_NFSIC_its_power()
    {
        double PValue(SeededRandom random) =>
            Parabola(300, random, 0.3) is var (x, y)
                ? NfsicTest.Run(x, y, random, new() { Steps = 0, Locations = 100 }).Result.PValue
                : 1;
        Assert.InRange(Rejections.Rate(10, PValue), 0.8, 1);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_conditional_moment_test_sees_a_wrong_mean_but_not_an_uneven_variance(bool multinomial)
    {
        double Rate(int trials, Func<float, SeededRandom, double> residual) => Rejections.Rate(trials, random =>
            {
                Matrix x = random.Gaussians(150, 1);
                return ConditionalMomentTest
                    .Run(
                        x,
                        [.. x.Values.Select(value => (float)residual(value, random))],
                        random,
                        new() { Resamples = 95, Multinomial = multinomial }
                    )
                    .PValue;
            });

        Assert.InRange(Rate(150, (x, random) => x * random.NextGaussian()), 0.005, Rejections.Ceiling(150));
        Assert.InRange(Rate(20, (x, random) => (0.5 * x) + random.NextGaussian()), 0.9, 1);
    }

    [Fact]
    public void The_conditional_moment_statistic_is_the_plain_mean_over_pairs()
    {
        var random = new SeededRandom(6);
        (Matrix x, Matrix residuals) = Parabola(30, random, 1);
        double plain = (
            from i in Enumerable.Range(0, 30)
            from j in Enumerable.Range(0, 30)
            where i != j
            select residuals[i, 0] * residuals[j, 0] * K(x, i, j)
        ).Average();

        Assert.Equal(
            plain,
            ConditionalMomentTest.Run(x, residuals.Values, random, new() { Bandwidths = [1] }).Statistic,
            1e-5
        );
    }

    private static double K(Matrix points, int i, int j) => Math.Exp(-Math.Pow(points[i, 0] - points[j, 0], 2) / 2);

    private static (Matrix X, Matrix Y) Parabola(int rows, SeededRandom random, double strength)
    {
        Matrix x = random.Gaussians(rows, 1);
        return (x, Matrix.Create(rows, 1, (i, _) => (strength * x[i, 0] * x[i, 0]) + (0.5 * random.NextGaussian())));
    }
}
