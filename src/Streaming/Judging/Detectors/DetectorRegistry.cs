using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Plans;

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

    /// <summary>
    /// The stock detectors are joined by a scan where there are embeddings, whose topics may come and go.
    /// </summary>
    public static IReadOnlyList<DetectorSettings> For(Schema schema, IReadOnlyList<DetectorSettings> chosen) =>
        AreStock(chosen) && schema.Fields.Any(field => field.Kind == FieldKind.Vector && !Encoder.IsScalar(field))
            ? [.. chosen, new DetectorSettings(TwoSample.ClusterScanDetector.Info) { Streaming = true }]
            : chosen;

    public static bool AreStock(IEnumerable<DetectorSettings> chosen) =>
        chosen.Select(detector => detector.Name).SequenceEqual(Stock);

    public static DetectorSettings Choose(string name) =>
        new(
            All.FirstOrDefault(info => info.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
                ?? throw new InputException(
                    $"there is no detector '{name}'{Spelling.Hint(name, All.Select(info => info.Name))}"
                )
        );
}
