using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums;

/// <summary>
/// An engine that has been built for one <see cref="SumProblem"/>. It may be called from several threads.
/// </summary>
internal interface IKernelSum
{
    /// <summary>Σ_j K(q, x_j) · channel[j], for each channel and then for each query q.</summary>
    double[][] Sum(Matrix queries);

    /// <summary>
    /// The work that <see cref="Sum"/> would do, in the units of <see cref="SumProblem.PairCost"/>, from a trial on
    /// a few of the queries. Operations are counted, not timed, so that a seed gives the same plan on any machine.
    /// </summary>
    double Forecast(Matrix queries);
}
