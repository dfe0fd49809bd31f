using Driftd.Core.Learning;
using Driftd.Core.Numerics;
using Driftd.Core.TwoSample;
using Driftd.Core.TwoSample.DeepKernels;
using Driftd.Core.TwoSample.Locations;
using Driftd.Core.TwoSample.Witnesses;
using Microsoft.Extensions.Time.Testing;

namespace Driftd.Core.Tests.TwoSample;

public class LearnedTestTests
{
    private static readonly ResamplingPlan Plan = new() { Resamples = 99 };

    [Fact]
    public void The_deep_kernels_criterion_and_gradient_agree_with_the_definition_and_finite_differences()
    {
        const int Pairs = 12;
        var random = new SeededRandom(1);
        var kernel = new DeepKernel(new Network([2, 5, 4, 3], random));
        Matrix batch = Matrix.Stack(random.Gaussians(Pairs, 2), ToyProblems.Gaussian(Pairs, 2, random, mean: 1));
        kernel.UseMedianBandwidths(batch, random);
        kernel.Scalars[2] = -0.4f;
        var criterion = new PowerCriterion(kernel, Pairs);

        (float[][] byNetwork, float[] byScalars) = criterion.Gradient(batch);

        (Matrix joint, Matrix input) = kernel.Embed(batch);
        KernelSet unit = new([1], []);
        double K(int a, int b) =>
            ((1 - kernel.Epsilon) * Plain.Kernel(unit, 0, joint, a, joint, b))
            + (kernel.Epsilon * Plain.Kernel(unit, 0, input, a, input, b));
        double[] rowSums =
        [
            .. Enumerable
                .Range(0, Pairs)
                .Select(i =>
                    Enumerable
                        .Range(0, Pairs)
                        .Where(j => j != i)
                        .Sum(j => K(i, j) + K(Pairs + i, Pairs + j) - K(i, Pairs + j) - K(Pairs + i, j))
                ),
        ];
        double variance =
            (4 * rowSums.Sum(r => r * r) / Math.Pow(Pairs, 3)) - (4 * Math.Pow(rowSums.Sum(), 2) / Math.Pow(Pairs, 4));
        Assert.Equal(rowSums.Sum() / (Pairs * (Pairs - 1)) / Math.Sqrt(variance), criterion.Value(batch), 1e-4);

        Plain.AssertGradient(kernel.Scalars, byScalars, () => criterion.Value(batch), byScalars.Max(Math.Abs));
        foreach ((float[] parameters, float[] gradient) in kernel.Network.Parameters.Zip(byNetwork))
        {
            Plain.AssertGradient(
                parameters,
                gradient,
                () => criterion.Value(batch),
                byNetwork.Max(g => g.Max(Math.Abs))
            );
        }
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Location_gradients_agree_with_finite_differences(bool inFrequency)
    {
        var random = new SeededRandom(1);
        Matrix points = Matrix.Stack(random.Gaussians(40, 2), ToyProblems.Gaussian(25, 2, random, mean: 1));
        ILocationFeatures family = inFrequency
            ? new SmoothCharacteristicFeatures(points)
            : new MeanEmbeddingFeatures(points);
        LocationParameters at = family.Start(2, 1.2, random);
        Matrix features = family.Evaluate(at);

        float[][] gradients = family.Backward(at, features, new FeatureGap(features, 40).Gradient()).Arrays;

        foreach ((float[] parameters, float[] gradient) in at.Arrays.Zip(gradients))
        {
            Plain.AssertGradient(
                parameters,
                gradient,
                () => new FeatureGap(family.Evaluate(at), 40).Statistic,
                gradients.Max(g => g.Max(Math.Abs))
            );
        }
    }

    [Fact]
    public void Optimised_locations_beat_unoptimised_ones()
    {
        double Gap(int steps, bool inFrequency) =>
            Enumerable
                .Range(0, 8)
                .Average(seed =>
                {
                    var random = new SeededRandom(seed);
                    Matrix x = random.Gaussians(1500, 20),
                        y = ToyProblems.Gaussian(1500, 20, random, variance: 3);
                    return (
                        inFrequency
                            ? LocationTest.SmoothCharacteristic(x, y, 5, Steps(steps), random)
                            : LocationTest.MeanEmbedding(x, y, 5, Steps(steps), random).Test
                    ).Statistic;
                });

        Assert.All([true, false], inFrequency => Assert.True(Gap(100, inFrequency) > 2 * Gap(0, inFrequency)));
    }

    [Fact]
    public void Training_strengthens_the_deep_kernel()
    {
        double Criterion(int steps)
        {
            var random = new SeededRandom(1);
            DeepKernel kernel = DeepMmdTest.Train(
                ToyProblems.Mixture(500, 10, 0, random),
                ToyProblems.Mixture(500, 10, 0.95, random),
                Steps(steps).Budget.Start(),
                random
            );
            return new PowerCriterion(kernel, 500).Value(
                Matrix.Stack(ToyProblems.Mixture(500, 10, 0, random), ToyProblems.Mixture(500, 10, 0.95, random))
            );
        }

        Assert.True(Criterion(100) > 1.5 * Criterion(0));
    }

    [Fact]
    public void The_fisher_witness_finds_the_blobs()
    {
        double rate = Rejections.Rate(10, random =>
            WitnessTest
                .Run(
                    ToyProblems.Blobs(400, false, random),
                    ToyProblems.Blobs(400, true, random),
                    WitnessModels.Fisher(96),
                    Steps(0),
                    Plan,
                    random
                )
                .Test.PValue
        );

        Assert.InRange(rate, 0.8, 1);
    }

    [Fact]
    public void The_search_picks_the_model_that_suits_the_change()
    {
        var random = new SeededRandom(1);
        Matrix x = random.Gaussians(400, 30), wider = ToyProblems.Gaussian(400, 30, random, variance: 9);
        Matrix moved = Matrix.Create(400, 30, (_, _) => 0.2 + random.NextGaussian());
        string Chosen(Matrix y) =>
            WitnessTest
                .Run(x, y, WitnessModels.AnyOf([WitnessModels.Linear, WitnessModels.Trees]), Steps(20), Plan, random)
                .Model;

        Assert.Equal("boosted trees", Chosen(wider));
        Assert.Equal("a linear discriminant", Chosen(moved));
    }

    [Fact]
    public void Learning_stops_at_the_time_limit_whatever_the_steps()
    {
        var random = new SeededRandom(1);
        Matrix x = random.Gaussians(40, 2), y = random.Gaussians(40, 2);
        var clock = new FakeTimeProvider { AutoAdvanceAmount = TimeSpan.FromSeconds(1) };
        var learning = new LearningPlan
        {
            Budget = new LearningBudget(10_000, TimeSpan.FromSeconds(30)) { Clock = clock },
        };
        void AssertStops(Action run)
        {
            long start = clock.GetTimestamp();
            run();
            Assert.InRange(clock.GetElapsedTime(start).TotalSeconds, 30, 40);
        }

        AssertStops(() => DeepMmdTest.Run(x, y, learning, Plan, random));
        AssertStops(() => LocationTest.MeanEmbedding(x, y, 2, learning, random));
        AssertStops(() =>
            WitnessTest.Run(
                x,
                y,
                WitnessModels.AnyOf([WitnessModels.Trees, WitnessModels.Network]),
                learning,
                Plan,
                random
            )
        );
    }

    [Fact]
    public void Rows_that_are_learnt_from_are_never_tested()
    {
        Matrix x = Matrix.Create(41, 1, (i, _) => i), y = Matrix.Create(100, 1, (i, _) => 100 + i);

        var split = Split.Of(x, y, 30, 1000, new SeededRandom(1));

        Assert.Equal(x.Values, split.TrainX.Values.Concat(split.TestX.Values).Order());
        Assert.Equal(y.Values, split.TrainY.Values.Concat(split.TestY.Values).Order());
        Assert.Equal((20, 30), (split.TrainX.Rows, split.TrainY.Rows));
    }

    private static LearningPlan Steps(int steps) => new() { Budget = new LearningBudget(steps, TimeSpan.FromHours(1)) };
}
