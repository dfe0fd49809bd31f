using Driftd.Core.Models;
using Driftd.Core.Numerics;

namespace Driftd.Core.Tests.Models;

public class ModelTests
{
    private static readonly GaussianMixture ThreeBlobs = new(
        [0.5, 0.3, 0.2],
        [
            new([0, 0], new Matrix(2, 2, [1, 0.6f, 0.6f, 1])),
            new([6, 0], new Matrix(2, 2, [0.5f, 0, 0, 2])),
            new([0, 7], new Matrix(2, 2, [1, -0.3f, -0.3f, 0.5f])),
        ]
    );

    [Theory]
    [InlineData("gaussian")]
    [InlineData("mixture")]
    [InlineData("kernel-exponential")]
    public void The_score_is_the_finite_difference_of_the_log_density(string kind)
    {
        const float Step = 0.01f;
        var random = new SeededRandom(1);
        Matrix training = ThreeBlobs.Sample(500, random),
            at = Matrix.Create(40, 2, (_, _) => 2 + (3 * random.NextGaussian()));
        IDensityModel model = kind switch
        {
            "gaussian" => Gaussian.Fit(training),
            "mixture" => GaussianMixture.Fit(training, random),
            _ => KernelExponentialModel.Fit(training, random),
        };

        Matrix score = model.Score(at);

        for (int c = 0; c < 2; c++)
        {
            double[] Moved(float by) =>
                model.LogDensity(Matrix.Create(at.Rows, 2, (i, j) => at[i, j] + (j == c ? by : 0)));
            double[] above = Moved(Step), below = Moved(-Step);
            Assert.All(Enumerable.Range(0, at.Rows), i =>
                Assert.Equal((above[i] - below[i]) / (2 * Step), score[i, c], 0.01)
            );
        }
    }

    [Fact]
    public void A_Gaussian_has_the_textbook_density()
    {
        double expected = -Math.Log(Math.Tau * 0.8) - (0.5 * (1 - (2 * 0.6 * 2) + 4) / 0.64);
        Assert.Equal(expected, ThreeBlobs.Components[0].LogDensity(new Matrix(1, 2, [1, 2]))[0], 1e-5);
    }

    [Fact]
    public void BIC_finds_the_components_and_their_weights()
    {
        var random = new SeededRandom(2);

        GaussianMixture fitted = GaussianMixture.Fit(ThreeBlobs.Sample(2000, random), random);

        Assert.Equal(ThreeBlobs.Weights, fitted.Weights.OrderDescending(), (a, b) => Math.Abs(a - b) < 0.03);
        Assert.Single(GaussianMixture.Fit(random.Gaussians(2000, 4), random).Components);
    }

    [Fact]
    public void Constant_and_repeated_columns_still_give_a_finite_score()
    {
        Matrix points = Matrix.Create(50, 3, (i, j) => j == 0 ? 1 : i % 2);
        Assert.All(GaussianMixture.Fit(points, new SeededRandom(3)).Score(points).Values, value =>
            Assert.True(float.IsFinite(value))
        );
    }

    [Fact]
    public void Score_matching_comes_nearer_to_the_true_score_than_a_Gaussian()
    {
        var random = new SeededRandom(4);
        Matrix training = ThreeBlobs.Sample(1000, random), fresh = ThreeBlobs.Sample(500, random);
        double Error(IScoreModel model) =>
            model.Score(fresh).Values.Zip(ThreeBlobs.Score(fresh).Values, (a, b) => Math.Pow(a - b, 2)).Average();

        Assert.InRange(Error(KernelExponentialModel.Fit(training, random)), 0, Error(Gaussian.Fit(training)) / 3);
    }

    [Fact]
    public void Climbing_finds_each_mode_once_with_its_width()
    {
        IReadOnlyList<Gaussian> modes = Modes.Find(ThreeBlobs, ThreeBlobs.Sample(30, new SeededRandom(5)));

        Assert.Equal(3, modes.Count);
        Assert.All(ThreeBlobs.Components, truth =>
            Assert.Contains(modes, mode =>
                System.Numerics.Tensors.TensorPrimitives.Distance(mode.Mean, truth.Mean) < 0.05
                && Math.Abs(mode.LogVolume - truth.LogVolume) < 0.05
            )
        );
    }

    [Fact]
    public void Unbounding_makes_a_lognormal_about_symmetric_and_rises_beyond_its_support()
    {
        var random = new SeededRandom(6);
        double[] sorted = [.. Enumerable.Range(0, 2000).Select(_ => Math.Exp(random.NextGaussian())).Order()];
        var transform = new Unbounding(sorted);

        Assert.InRange(transform.Apply(sorted[1900]) / -transform.Apply(sorted[100]), 0.8, 1.4);
        Assert.True(transform.Apply(-5) < transform.Apply(0) && transform.Apply(0) < transform.Apply(sorted[0]));
    }
}
