using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums;

/// <summary>
/// Sums Σ_j w_j K(q, x_j) over fixed sources x, by whichever engine is fastest and keeps the tolerance.
/// </summary>
public sealed class KernelSum
{
    private readonly SumPlanner _planner;
    private readonly int _dimensions;

    /// <summary>Prepares sums over the rows of <paramref name="sources"/>, which must not change afterwards.</summary>
    /// <param name="weights">One for each source, none negative; all 1 if null.</param>
    /// <param name="seed">Makes the randomised engines repeatable.</param>
    public KernelSum(Matrix sources, KernelProfile profile, double bandwidth, Tolerance tolerance,
        float[]? weights = null, long seed = 0)
    {
        ArgumentNullException.ThrowIfNull(sources);
        Arguments.Require(sources.Values.Length > 0 && TensorPrimitives.IsFiniteAll<float>(sources.Values),
            "Needs at least one source, and finite coordinates.", nameof(sources));
        Arguments.Require(Enum.IsDefined(profile), "Unknown profile.", nameof(profile));
        Arguments.Require(bandwidth is >= 1e-15 and <= 1e15, "Must be from 1e-15 to 1e15.", nameof(bandwidth));
        Arguments.Require(tolerance is { Relative: >= 0 and < 1, Floor: >= 0 and <= 1 }
            && Enum.IsDefined(tolerance.Guarantee), "The error and the floor must be from 0 to 1.", nameof(tolerance));
        Arguments.Require(
            weights is null
                || (weights.Length == sources.Rows && weights.All(weight => weight >= 0 && float.IsFinite(weight))
                    && weights.Any(weight => weight > 0)),
                    "Needs one finite weight for each source, none negative and not all zero.", nameof(weights));
        _dimensions = sources.Columns;
        _planner = new SumPlanner(
            SumProblem.Of(sources, new SmoothingKernel(profile, bandwidth), weights: weights), tolerance, seed);
    }

    /// <summary>
    /// The sum at each row of <paramref name="queries"/>. Gaussian and Laplacian values below e^-40 count as e^-40.
    /// </summary>
    public double[] At(Matrix queries)
    {
        ArgumentNullException.ThrowIfNull(queries);
        Arguments.Require(queries.Columns == _dimensions && queries.Values.All(float.IsFinite),
            "Queries must be finite, and as long as the sources.", nameof(queries));
        return _planner.Sum(queries)[0];
    }
}
