using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample.Locations;

/// <summary>The outcome of the ME test, with the places at which it compared the two densities.</summary>
/// <param name="Locations">A row for each location, in the units of the data.</param>
/// <param name="Excess">
/// For each location, a z-score that is positive where the second sample has more rows nearby.
/// </param>
public sealed record LocationResult(TestResult Test, Matrix Locations, IReadOnlyList<double> Excess);
