using System.Text.Json.Serialization;
using Driftd.Streaming.Judging.Explanations;

namespace Driftd.Streaming.Judging.Drift;

/// <summary>How one window stands against the reference.</summary>
internal record DriftReport
{
    /// <summary>Calibrated, and corrected for all of the monitor's tests.</summary>
    public double? PValue { get; init; }

    public double? Distance { get; init; }

    /// <summary>The distance over the noise floor; null if the window was not measured.</summary>
    public double? Score { get; init; }

    /// <summary>Whether this window drifted, whatever the state.</summary>
    public bool Drift { get; init; }

    public string Summary { get; init; } = "";

    /// <summary>Most drifted first.</summary>
    public IReadOnlyList<FieldVerdict> Fields { get; init; } = [];

    public IReadOnlyList<Finding> Findings { get; init; } = [];

    public IReadOnlyList<DetectorVerdict> Detectors { get; init; } = [];

    /// <summary>The segments that drifted, most drifted first.</summary>
    public IReadOnlyList<SegmentVerdict> Segments { get; init; } = [];

    /// <summary>With segments: whether their shares of the events changed.</summary>
    public bool? MixChanged { get; init; }

    /// <summary>The cosine between the mean kernel features of the window and of the reference.</summary>
    public double? Cosine { get; init; }

    /// <summary>How unlike every reference window this one is; about 1 for a usual one. It decides nothing.</summary>
    public double? WindowNovelty { get; init; }

    public IReadOnlyList<Example> Examples { get; init; } = [];

    /// <summary>Packed charts, where somebody may look at them.</summary>
    public byte[]? Charts { get; init; }

    /// <summary>
    /// Whether anything was concluded. A private test gives neither a score nor a reason for having none.
    /// </summary>
    [JsonIgnore]
    public bool WasJudged =>
        Drift || Detectors.Any(detector => detector.Score is not null || detector.Notes.Count == 0);

    public string[] DriftedFields() => [.. Fields.Where(field => field.Drift).Select(field => field.Name)];
}
