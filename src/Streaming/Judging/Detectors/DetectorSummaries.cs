using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors;

/// <summary>Lets plans carry the summaries that detectors ask for, without knowing of detectors.</summary>
internal static class DetectorSummaries
{
    public static PaneOptions For(PaneOptions options, IEnumerable<DetectorSettings> detectors) => options with
    {
        Summaries = [.. detectors.Where(detector => detector.Info.PlanSummary is not null)
            .Select(detector => new SummarySpec(detector.Name, new(detector.Options), detector.Streaming))],
        Planner = Plan,
    };

    public static PanePlan ReadPlan(BinaryReader reader, SchemaRules? rules) => PanePlan.Read(reader, Plan, rules);

    private static SummaryFactory Plan(SummarySpec spec, Sample first, SeededRandom random)
    {
        DetectorSettings settings = spec.Options.Aggregate(
            DetectorRegistry.Choose(spec.Detector), (so, option) => so.With(option.Key, option.Value));
        return settings.Info.PlanSummary!(first, settings with { Streaming = spec.Streaming }, random);
    }
}
