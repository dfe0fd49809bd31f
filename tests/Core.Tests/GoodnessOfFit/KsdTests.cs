using Driftd.Core.GoodnessOfFit;
using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.Tests.GoodnessOfFit;

public class KsdTests
{
    private static readonly Gaussian Model = Gaussian.Standard(2);

    [Theory]
    [InlineData(SteinKernel.InverseMultiquadric)]
    [InlineData(SteinKernel.Gaussian)]
    public void The_statistic_is_the_Stein_operator_applied_by_finite_differences(SteinKernel kernel)
    {
        const double Step = 1e-3, Bandwidth = 1.3;
        var random = new SeededRandom(1);
        Matrix x = Shifted(40, random, 0.7), s = Model.Score(x);
        double K(int i, int j, int c, double byX, double byY)
        {
            double r2 =
                Enumerable.Range(0, 2).Sum(a => Math.Pow((double)x[i, a] - x[j, a] + (a == c ? byX - byY : 0), 2))
                / (Bandwidth * Bandwidth);
            return kernel == SteinKernel.Gaussian ? Math.Exp(-r2 / 2) : 1 / Math.Sqrt(1 + r2);
        }

        double H(int i, int j, int c) =>
            (s[i, c] * s[j, c] * K(i, j, c, 0, 0))
            + (s[i, c] * (K(i, j, c, 0, Step) - K(i, j, c, 0, -Step)) / (2 * Step))
            + (s[j, c] * (K(i, j, c, Step, 0) - K(i, j, c, -Step, 0)) / (2 * Step))
            + (
                (K(i, j, c, Step, Step) - K(i, j, c, Step, -Step) - K(i, j, c, -Step, Step) + K(i, j, c, -Step, -Step))
                / (4 * Step * Step)
            );
        double plain = (
            from i in Enumerable.Range(0, 40)
            from j in Enumerable.Range(0, 40)
            where i != j
            select H(i, j, 0) + H(i, j, 1)
        ).Average();

        Assert.Equal(
            plain,
            KsdTest.Run(x, Model, random, new() { Kernel = kernel, Bandwidths = [Bandwidth] }).Statistic,
            1e-4
        );
    }

    [Theory]
    [InlineData(1, 2, 1)]
    [InlineData(1, 2, 5)]
    [InlineData(30, 1, 5)]
    [InlineData(299, 1, 1)]
    [InlineData(299, 1, 5)]
    public void A_design_averages_exactly_its_own_pairs(int partners, int step, int columns)
    {
        var random = new SeededRandom(2);
        var terms = new SteinTerms(Shifted(300, random, 0.3), Model, SteinKernel.InverseMultiquadric, [0.5, 2]);
        Matrix weights = random.Gaussians(300, columns);
        var piece = new float[2 * QuadraticForms.PieceLength];
        double Term(int i, int j)
        {
            terms.Fill(i, j, 1, piece);
            return weights[i, columns - 1] * weights[j, columns - 1] * piece[QuadraticForms.PieceLength];
        }

        double plain = (
            from i in Enumerable.Range(0, 300)
            where i % step == 0
            from j in Enumerable.Range(i + 1, partners)
            where j < 300
            select Term(i, j)
        ).Average();

        Assert.Equal(
            plain,
            (step == 2 ? PairDesign.Linear : PairDesign.Incomplete(partners)).Means(terms, weights)[1][^1],
            1e-6
        );
    }

    [Theory]
    [InlineData("wild", 0.4)]
    [InlineData("multinomial", 0.4)]
    [InlineData("parametric", 0.4)]
    [InlineData("fuse", 0.4)]
    [InlineData("incomplete", 0.5)]
    [InlineData("linear", 1.5)]
    public void Holds_its_level_and_finds_a_shift(string variant, double shift)
    {
        var options = new KsdOptions
        {
            Null = new()
            {
                Resamples = variant == "parametric" ? 19 : 95,
                Bootstrap = Enum.TryParse(variant, true, out Bootstrap bootstrap) ? bootstrap : Bootstrap.Wild,
            },
            Pooling = variant == "fuse" ? Pooling.Fuse : Pooling.Aggregate,
            Design = variant switch
            {
                "incomplete" => PairDesign.Incomplete(20),
                "linear" => PairDesign.Linear,
                _ => PairDesign.Complete,
            },
        };

        Assert.InRange(
            Rejections.Rate(150, random => KsdTest.Aggregated(Shifted(100, random, 0), Model, random, options).PValue),
            0.005,
            Rejections.Ceiling(150)
        );
        Assert.InRange(
            Rejections.Rate(20, random =>
                KsdTest.Aggregated(Shifted(100, random, shift), Model, random, options).PValue
            ),
            0.8,
            1
        );
    }

    [Fact]
    public void Long_runs_of_signs_keep_the_level_on_a_series_where_independent_signs_lose_it()
    {
        double Rate(Func<Matrix, double> runLength) => Rejections.Rate(100, random =>
            {
                double state = random.NextGaussian();
                Matrix series = Matrix.Create(400, 1, (_, _) =>
                    state = (0.7 * state) + (Math.Sqrt(0.51) * random.NextGaussian())
                );
                return KsdTest
                    .Run(
                        series,
                        Gaussian.Standard(1),
                        random,
                        new()
                        {
                            Null = new() { Resamples = 95, RunLength = runLength(series) },
                        }
                    )
                    .PValue;
            });

        Assert.InRange(Rate(_ => 2), 0.3, 1);
        Assert.InRange(Rate(Multipliers.RunLengthFor), 0, Rejections.Ceiling(100));
    }

    [Fact]
    public void Refuses_points_that_have_no_finite_score() =>
        Assert.Throws<ArgumentException>(() =>
            KsdTest.Run(new Matrix(2, 2, [0, 1, float.NaN, 2]), Model, new SeededRandom(1))
        );

    private static Matrix Shifted(int rows, SeededRandom random, double shift) =>
        Matrix.Create(rows, 2, (_, _) => shift + random.NextGaussian());
}
