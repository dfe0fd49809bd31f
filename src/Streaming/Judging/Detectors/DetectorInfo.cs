using Driftd.Core.Numerics;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors;

/// <summary>A detector's entry in the <see cref="DetectorRegistry"/>.</summary>
/// <param name="Paper">Author and title.</param>
/// <param name="Fit">Fits it to a reference, off the ingest path. May throw <see cref="CannotRunException"/>.</param>
internal sealed record DetectorInfo(
    string Name, string Summary, string Paper, Func<Sample, DetectorSettings, SeededRandom, IDetector> Fit)
{
    public IReadOnlyList<DetectorOption> Options { get; init; } = [];

    /// <summary>
    /// Plans a summary of every event for panes to carry, from the first events of the reference. The same sample
    /// and seed must give the same plan, since workers and restarts make it again.
    /// </summary>
    public Func<Sample, DetectorSettings, SeededRandom, SummaryFactory>? PlanSummary { get; init; }

    /// <summary>
    /// Whether a monitor runs it on the sums of its panes, view by view, rather than fitting it to a sample.
    /// </summary>
    public bool ReadsPaneSums { get; init; }

    /// <summary>
    /// Whether it can judge windows against a declared model, ignoring the reference that it is fitted to.
    /// </summary>
    public bool AcceptsModel { get; init; }

    /// <summary>Whether, with these settings, nothing but its yes or no may be published.</summary>
    public Func<DetectorSettings, bool> IsPrivate { get; init; } = _ => false;
}
