using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core;

/// <summary>The checks of public arguments that the framework has no helper for.</summary>
internal static class Arguments
{
    public static void Require(bool holds, string message, string parameter)
    {
        if (!holds)
        {
            throw new ArgumentException(message, parameter);
        }
    }

    /// <summary>One NaN makes every comparison false, so that a test would report no difference.</summary>
    public static void RequireFinite(Matrix points, string parameter) =>
        Require(points.Values.Length == 0
            || TensorPrimitives.IsFiniteAll<float>(points.Values), "Every value must be finite.", parameter);

    public static void RequireBandwidths(IReadOnlyList<double> bandwidths, string parameter) =>
        Require(bandwidths.Count > 0 && bandwidths.All(bandwidth => bandwidth > 0),
            "There must be a bandwidth, and all must be positive.", parameter);
}
