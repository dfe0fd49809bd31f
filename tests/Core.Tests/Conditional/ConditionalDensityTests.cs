using Driftd.Core.Conditional;
using Driftd.Core.KernelSums;
using Driftd.Core.Numerics;
using Driftd.Core.Tests.KernelSums;

namespace Driftd.Core.Tests.Conditional;

public class ConditionalDensityTests
{
    [Fact]
    public void Every_query_is_within_the_tolerance_of_the_plain_ratio()
    {
        foreach ((SumProblem problem, _) in SumCases.All(22, 2000))
        {
            var random = new SeededRandom(problem.Count);
            Matrix x = problem.Sources,
                y = Target(x, random),
                queryX = x.Slice(0, Math.Min(100, x.Rows)),
                queryY = Target(queryX, random);
            var bandwidths = new ConditionalBandwidths(problem.Kernel.Bandwidth, 0.2);

            (double[] joint, double[] marginal) = new ConditionalDensity(x, y, bandwidths, 0.05).Sums(queryX, queryY);

            for (int q = 0; q < queryX.Rows; q++)
            {
                double[] weights =
                [
                    .. Enumerable
                        .Range(0, x.Rows)
                        .Select(j => SumCases.Value(SmoothingKernel.Gaussian(bandwidths.X), queryX, q, x, j)),
                ];
                double exact =
                    weights
                        .Select((weight, j) => weight * SumCases.Value(SmoothingKernel.Gaussian(0.2), queryY, q, y, j))
                        .Sum() / weights.Sum();
                Assert.InRange(Math.Abs((joint[q] / marginal[q]) - exact), 0, (0.05 * exact) + 1e-13);
            }
        }
    }

    [Fact]
    public void Both_tree_likelihoods_are_within_a_tenth_of_the_plain_one()
    {
        var random = new SeededRandom(1);
        Matrix x = random.Gaussians(700, 1), y = Target(x, random);
        foreach (
            ConditionalBandwidths pair in from a in new[] { 0.01, 0.3, 10 }
                                          from b in new[] { 0.01, 0.3, 10 }
                                          select new ConditionalBandwidths(a, b)
        )
        {
            Matrix joint = pair.Join(x, y);
            double Sum(int i) =>
                Enumerable
                    .Range(0, 700)
                    .Where(j => j != i)
                    .Sum(j => SumCases.Value(SmoothingKernel.Gaussian(1), joint, i, joint, j));
            double exact = Enumerable
                .Range(0, 700)
                .Average(i => Math.Log(Math.Max(1e-6, Sum(i)) / 699 / (2 * Math.PI * pair.X * pair.Y)));

            Assert.Equal(exact, JointLikelihood.Deterministic(x, y, pair, 0.1), 0.1);
            Assert.Equal(exact, JointLikelihood.MonteCarlo(x, y, pair, 0.1, random), 0.1);
        }
    }

    [Theory]
    [InlineData("DualTree")]
    [InlineData("MonteCarlo")]
    [InlineData("LeastSquares")]
    public void Chosen_bandwidths_predict_fresh_rows_better_than_the_rule_of_thumb(string method)
    {
        var random = new SeededRandom(1);
        Matrix x = random.Gaussians(1500, 1),
            y = Target(x, random),
            freshX = random.Gaussians(1000, 1),
            freshY = Target(freshX, random);
        double Likelihood(ConditionalBandwidthMethod chosen)
        {
            var pair = ConditionalBandwidths.Choose(x, y, chosen, random);
            (double[] joint, double[] marginal) = new ConditionalDensity(x, y, pair, 0.01).Sums(freshX, freshY);
            return joint.Zip(marginal, (a, b) => Math.Log(1e-3 + (a / b / pair.Y))).Average();
        }

        Assert.True(
            Likelihood(Enum.Parse<ConditionalBandwidthMethod>(method))
                > Likelihood(ConditionalBandwidthMethod.Scott) + 0.2
        );
    }

    private static Matrix Target(Matrix x, SeededRandom random) =>
        Matrix.Create(x.Rows, 1, (i, _) => Math.Sin(4 * x[i, 0]) + (0.2 * random.NextGaussian()));
}
