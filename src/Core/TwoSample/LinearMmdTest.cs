using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample;

/// <summary>The linear-time MMD test: one term for each disjoint quadruple of rows, and a normal null.</summary>
public static class LinearMmdTest
{
    /// <summary>Tests with a Gaussian kernel. The statistic is a z-score.</summary>
    public static TestResult Run(Matrix x, Matrix y, double bandwidth, SeededRandom random)
    {
        Samples.Check(x, y, 4);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(bandwidth);
        double[] h = new Quadruples(x, y, random).Gaussian(bandwidth);

        // Under the null the terms are symmetric about 0, so their uncentred norm is the right scale.
        double sum = TensorPrimitives.Sum<double>(h), norm = TensorPrimitives.Norm<double>(h);
        return norm == 0 ? new TestResult(0, 1, 0)
            : new TestResult(sum / norm, Tails.OfNormal(sum / norm), Samples.Distance([sum / h.Length]));
    }
}
