using Driftd.Streaming.Events;

namespace Driftd.Streaming.Judging.Detectors;

/// <summary>Every detector. The config, the command line and the docs all read this one list.</summary>
internal static class DetectorRegistry
{
    public const string Default = "mmd-agg";

    /// <summary>What a monitor runs unless told otherwise.</summary>
    public static IReadOnlyList<string> Stock { get; } = ["fast-mmd", Default, "ksd-agg"];

    public static IReadOnlyList<DetectorInfo> All { get; } =
    [
        .. TwoSample.TwoSampleDetectors.All,
        .. Summaries.SummaryDetectors.All,
        .. GoodnessOfFit.GoodnessOfFitDetectors.All,
        .. Independence.IndependenceDetectors.All,
        .. Conditional.ConditionalDetectors.All,
    ];

    public static DetectorSettings Choose(string name) => new(
        All.FirstOrDefault(info => info.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
        ?? throw new InputException($"there is no detector '{name}'{Spelling.Hint(name, All.Select(info => info.Name))}"));
}
