using Driftd.Core.Learning;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.TwoSample.DeepKernels;

/// <summary>
/// Trains a kernel with a small network inside for test power on some rows, and runs a permutation MMD test with it on
/// the
/// others (Liu, Xu, Lu, Zhang, Gretton and Sutherland, "Learning Deep Kernels for Non-Parametric Two-Sample Tests").
/// </summary>
public static class DeepMmdTest
{
    private const int Width = 32;
    private const int BatchPairs = 128;
    private const double NetworkRate = 0.002, ScalarRate = 0.01;
    private const int StartingBatches = 6;

    // Small weights make the network nearly linear at first, and it then overfits later.
    private const double StartingGain = 0.25;

    // Times the median distances. Gradients cannot find structure far finer than the bandwidth, so the start is
    // searched for.
    private static readonly double[] StartingWidths = [1, 0.5, 0.25, 0.125];
    private static readonly KernelSet Unit = new([1], []);

    /// <summary>
    /// Runs the test on at most twice the plan's training rows of each side. The statistic is MMD², and the distance
    /// its root.
    /// </summary>
    public static TestResult Run(Matrix x, Matrix y, LearningPlan learning, ResamplingPlan plan, SeededRandom random)
    {
        var split = Split.Of(x, y, learning.TrainingRows, 2 * learning.TrainingRows, random);
        return Test(
            split.TestX,
            split.TestY,
            Train(split.TrainX, split.TrainY, learning.Budget.Start(), random),
            plan,
            random
        );
    }

    internal static DeepKernel Train(Matrix x, Matrix y, Allowance allowance, SeededRandom random)
    {
        var kernel = new DeepKernel(new Network([x.Columns, Width, Width, Width], random, StartingGain));
        int pairs = Math.Min(BatchPairs, Math.Min(x.Rows, y.Rows));
        var criterion = new PowerCriterion(kernel, pairs);
        Matrix Batch() => Matrix.Stack(x.Draw(pairs, random), y.Draw(pairs, random));

        Matrix[] batches = [.. Enumerable.Range(0, StartingBatches).Select(_ => Batch())];
        kernel.UseMedianBandwidths(batches[0], random);
        float[] medians = [.. kernel.Scalars];
        void Narrow(double factor) => (kernel.Scalars[0], kernel.Scalars[1]) =
            (medians[0] + (float)Math.Log(factor), medians[1] + (float)Math.Log(factor));
        Narrow(StartingWidths.MaxBy(factor =>
        {
            Narrow(factor);
            return batches.Sum(criterion.Value);
        }));

        Adam weights = new(kernel.Network.Parameters, NetworkRate), scalars = new([kernel.Scalars], ScalarRate);
        for (int step = 0; allowance.Permits(step); step++)
        {
            (float[][] byNetwork, float[] byScalars) = criterion.Gradient(Batch());
            weights.Ascend(byNetwork);
            scalars.Ascend([byScalars]);
        }

        return kernel;
    }

    /// <summary>
    /// The frozen kernel is a mixture of two Gaussian kernels on fixed embeddings, so the plain machinery serves.
    /// </summary>
    internal static TestResult Test(Matrix x, Matrix y, DeepKernel kernel, ResamplingPlan plan, SeededRandom random)
    {
        (Matrix jointX, Matrix inputX) = kernel.Embed(x);
        (Matrix jointY, Matrix inputY) = kernel.Embed(y);
        double epsilon = kernel.Epsilon;
        double squaredMmd = ((1 - epsilon) * new MmdReference(jointX, Unit).SquaredMmd(jointY)[0])
            + (epsilon * new MmdReference(inputX, Unit).SquaredMmd(inputY)[0]);

        // Generators with one seed give both parts the same permutations.
        long seed = random.NextInt64();
        Func<int, double[]> Part(Matrix a, Matrix b)
        {
            var shuffles = new SeededRandom(seed);
            var mmd = new PermutedMmd(a, b, Unit, KernelMoments.Estimate(a, b, Unit, shuffles).Means, shuffles);
            return count => mmd.Draw(count, shuffles)[0];
        }

        Func<int, double[]> deep = Part(jointX, jointY), plain = Part(inputX, inputY);
        double p = plan.Run(count =>
            [[.. deep(count).Zip(plain(count), (a, b) => ((1 - epsilon) * a) + (epsilon * b))]], table =>
                PValues.Of(table[0])).PValue;
        return MmdTest.Result([squaredMmd], p);
    }
}
