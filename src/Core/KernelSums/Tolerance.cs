namespace Driftd.Core.KernelSums;

/// <summary>
/// The error that a kernel sum may have: <paramref name="Relative"/> · max(the sum, <paramref name="Floor"/> · the
/// total weight).
/// </summary>
/// <param name="Relative">The relative error, from 0 to below 1.</param>
/// <param name="Guarantee">The weakest promise that will do.</param>
/// <param name="Floor">The mean kernel value below which an absolute error is enough.</param>
public readonly record struct Tolerance(double Relative, Guarantee Guarantee = Guarantee.EveryQuery, double Floor = 0);
