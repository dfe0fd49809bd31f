using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.Learning;
using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample.DeepKernels;

/// <summary>
/// k(a, b) = [(1 − ε) κ(φ(a), φ(b)) + ε] q(a, b), where φ is a network and κ and q are Gaussian kernels.
/// </summary>
internal sealed class DeepKernel(Network network)
{
    public Network Network => network;

    /// <summary>The logarithms of the bandwidths of κ and of q, and the logit of ε.</summary>
    public float[] Scalars { get; } = new float[3];

    /// <summary>κ is exp(−rate · the squared distance).</summary>
    public float FeatureRate => MathF.Exp(-2 * Scalars[0]) / 2;

    public float InputRate => MathF.Exp(-2 * Scalars[1]) / 2;

    public float Epsilon => 1 / (1 + MathF.Exp(-Scalars[2]));

    public void UseMedianBandwidths(Matrix points, SeededRandom random)
    {
        Scalars[0] = (float)Math.Log(DistanceQuantiles.Euclidean(network.Evaluate(points), random).Median);
        Scalars[1] = (float)Math.Log(DistanceQuantiles.Euclidean(points, random).Median);
    }

    /// <summary>Rows between which exp(−‖a − b‖² / 2) is κ · q, and rows between which it is q.</summary>
    public (Matrix Joint, Matrix Input) Embed(Matrix points)
    {
        Matrix features = network.Evaluate(points), input = new(points.Rows, points.Columns),
            joint = new(points.Rows, points.Columns + features.Columns);
        TensorPrimitives.Multiply(points.Values, MathF.Exp(-Scalars[1]), input.Values);
        for (int i = 0; i < points.Rows; i++)
        {
            input.Row(i).CopyTo(joint.Row(i));
            TensorPrimitives.Multiply(features.Row(i), MathF.Exp(-Scalars[0]), joint.Row(i)[points.Columns..]);
        }

        return (joint, input);
    }
}
