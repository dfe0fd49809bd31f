using Driftd.Core.Features;
using Driftd.Core.MeanEmbeddings;
using Driftd.Core.Numerics;

namespace Driftd.Core.Tests.MeanEmbeddings;

public class MeanEmbeddingTests
{
    private readonly SeededRandom _random = new(1);
    private readonly FourierFeatures _features = FourierFeatures.Gaussian(1, 64, [1], new SeededRandom(2));

    [Fact]
    public void The_overlap_of_two_normals_is_the_known_one_and_the_swap_test_finds_it()
    {
        var features = FourierFeatures.Gaussian(1, 4096, [1], _random);
        double[] first = MeanEmbedding.Of(features, Normal(0, 5000)),
            second = MeanEmbedding.Of(features, Normal(1, 5000));
        double cosine = MeanEmbedding.Cosine(first, second);

        double error = Math.Sqrt(
            Enumerable.Range(0, 300).Average(_ => Math.Pow(SwapTest.Overlap(first, second, 1000, _random) - cosine, 2))
        );

        Assert.Equal(Math.Exp(-1.0 / 6), cosine, 0.015);
        Assert.InRange(error / (Math.Sqrt(1 - Math.Pow(cosine, 4)) / (2 * cosine * Math.Sqrt(1000))), 0.85, 1.15);
        Assert.Equal(0, MeanEmbedding.Cosine([0, 0], [1, 2]));
    }

    [Fact]
    public void The_learner_stops_asking_about_familiar_distributions_and_asks_about_a_new_one()
    {
        double[] means = [.. Enumerable.Range(0, 400).Select(_ => (2 * _random.NextDouble()) - 1)];
        double[][] embeddings =
        [
            .. means.Select(mean => MeanEmbedding.Of(_features, Matrix.Create(3, 1, (i, _) => mean + i - 1))),
        ];
        var learner = new JustInTimeLearner(embeddings[..30], 1, _random, features: 200);

        double worst = means
            .Select((mean, i) => Math.Abs(learner.Answer(embeddings[i], () => [mean * mean])[0] - (mean * mean)))
            .Max();
        int asked = learner.Examples;

        Assert.InRange(asked, 3, 40);
        Assert.InRange(worst, 0, 0.05);
        Assert.Equal([25.0], learner.Answer(Window(5), () => [25]));
        Assert.Equal(asked + 1, learner.Examples);
    }

    [Fact]
    public void A_windows_uncertainty_is_the_learners_in_the_limit_of_many_features()
    {
        double[][] seen = [.. Enumerable.Range(0, 20).Select(i => Window(i / 10.0))];
        var learner = new JustInTimeLearner(seen, 1, _random, features: 1500, noise: 0.01);
        Array.ForEach(seen, window => learner.Learn(window, [0]));

        var exact = new SeenWindows([.. seen.Select(Narrow)]);
        Assert.All([Window(1), Window(2.6), Window(6)], window =>
            Assert.InRange(exact.Uncertainty(Narrow(window)) / learner.Predict(window).Variance, 0.8, 1.25)
        );
    }

    [Fact]
    public void Either_of_two_regimes_is_familiar_and_what_lies_between_them_is_not()
    {
        var seen = new SeenWindows([.. Enumerable.Range(0, 60).Select(i => Narrow(Window(i % 2 * 3)))]);

        Assert.InRange(Enumerable.Range(0, 200).Count(i => seen.Score(Narrow(Window(i % 2 * 3))) > 1), 0, 15);
        Assert.InRange(seen.Score(Narrow(Window(1.5))), 3, double.MaxValue);
    }

    [Fact]
    public void Identical_windows_are_no_trouble()
    {
        var seen = new SeenWindows([[1, 0], [1, 0], [1, 0]]);

        Assert.InRange(seen.Score([1, 0]), 0, 1);
        Assert.InRange(seen.Score([0, 1]), 10, 200);
        Assert.ThrowsAny<ArgumentException>(() => new SeenWindows([[1, 0]]));
        Assert.ThrowsAny<ArgumentException>(() => new SeenWindows([[1, 0], [1]]));
    }

    private static float[] Narrow(double[] window) => Array.ConvertAll(window, value => (float)value);

    private Matrix Normal(double mean, int rows) => Matrix.Create(rows, 1, (_, _) => mean + _random.NextGaussian());

    private double[] Window(double mean) => MeanEmbedding.Of(_features, Normal(mean, 300));
}
