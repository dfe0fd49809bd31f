using Driftd.Core.Learning;
using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample.Witnesses;

/// <summary>
/// Gives each row a value: high where the second sample has more rows than the first, and low where it has fewer.
/// </summary>
public delegate float[] Witness(Matrix points);

/// <summary>The outcome of a witness test.</summary>
/// <param name="Test">
/// Its statistic is a z-score, and its distance the gap between the witness's two means in standard deviations.
/// </param>
/// <param name="Model">The kind of model that the search chose.</param>
public sealed record WitnessResult(TestResult Test, Witness Witness, string Model);

/// <summary>One model, with its settings, that a search may choose.</summary>
internal sealed record Candidate(string Name, Func<Matrix, Matrix, Allowance, SeededRandom, Witness> Fit);
