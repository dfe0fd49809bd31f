using System.Numerics.Tensors;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.TwoSample;

/// <summary>
/// MMD over some of the pairs of rows, in blocks or in a band, with a wild bootstrap (Schrab, "A Unified View of
/// Optimal Kernel Hypothesis Testing"). The larger side is cut down to the size of the smaller.
/// </summary>
public static class IncompleteMmdTest
{
    /// <summary>
    /// Runs the test. The statistic is the largest estimate of MMD² among the kernels, and the distance is its root.
    /// </summary>
    public static TestResult Run(
        Matrix x, Matrix y, KernelSet kernels, PairDesign design, ResamplingPlan plan, SeededRandom random)
    {
        Samples.Check(x, y, 2);
        (x, y) = Samples.Pair(x, y, random);
        double[] scales = KernelMoments.Estimate(x, y, kernels, random).RootMeanSquares;
        (double p, double[] observed) = plan.Run(
            count => Draw(x, y, kernels, design, count, random),
            table => KernelPooling.PValue(table, plan.Pooling, scales, x.Rows));
        return MmdTest.Result(observed, p);
    }

    /// <summary>
    /// For each kernel, the mean of h over the design and then its resamples. The sides are already paired.
    /// </summary>
    internal static double[][] Draw(
        Matrix x, Matrix y, KernelSet kernels, PairDesign design, int resamples, SeededRandom random)
    {
        // Segments share their signs. Those patterns are still a group of exchanges, so the test stays exact, and the
        // segments' terms can be added up before the resampling, whose cost then does not grow with the rows.
        int segment = (int)Math.Min(x.Rows, design.Span * Math.Max(8, 2048 / design.Span));
        double[][] table = design.Means(
            new PairedMmd(x, y, kernels, segment),
            Resamples.Signs(segment, resamples, random)
        );
        double segments =
            (x.Rows / segment) + (x.Rows % segment < 2 ? 0 : design.Pairs(x.Rows % segment) / design.Pairs(segment));
        Array.ForEach(table, row => TensorPrimitives.Divide(row, segments, row));
        return table;
    }
}
