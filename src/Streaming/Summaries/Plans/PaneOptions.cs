namespace Driftd.Streaming.Summaries.Plans;

/// <summary>The user's part in a <see cref="PanePlan"/>.</summary>
internal sealed record PaneOptions
{
    public const int DefaultSampleSize = 500;

    public long Seed { get; init; }

    /// <summary>The rows that a pane samples; by default fewer where rows are very wide.</summary>
    public int? SampleSize { get; init; }

    public IReadOnlyList<string> By { get; init; } = [];

    public int MostSegments { get; init; } = 20;

    public IReadOnlyList<SummarySpec> Summaries { get; init; } = [];

    public SummaryPlanner Planner { get; init; } =
        (spec, _, _) => throw new ArgumentException($"no planner for {spec.Detector}");
}
