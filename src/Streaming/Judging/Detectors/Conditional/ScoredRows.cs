using Driftd.Core.Numerics;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.Conditional;

/// <summary>Rows that the reference's model of the target was not fitted on, and how it does on them.</summary>
/// <param name="Places">What rows are matched by.</param>
/// <param name="Residuals">y less its prediction.</param>
/// <param name="Outcomes">What is compared between matched rows.</param>
/// <param name="Surprises">Larger where the target was less expected.</param>
internal sealed record ScoredRows(
    Sample Sample, Matrix X, Matrix Places, Matrix Residuals, Matrix Outcomes, double[] Surprises);
