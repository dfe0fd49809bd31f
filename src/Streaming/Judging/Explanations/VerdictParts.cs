using Driftd.Streaming.Events;

namespace Driftd.Streaming.Judging.Explanations;

internal sealed record FieldVerdict(
    string Name,
    FieldKind Kind,
    bool Drift,
    double PValue,
    double Distance,
    double? Score,
    string Summary
);

/// <param name="Notes">What it has to add, or why it could not run.</param>
internal sealed record DetectorVerdict(
    string Name,
    bool Drift,
    double? PValue,
    double? Distance,
    double? Score,
    IReadOnlyList<string> Notes
);

internal sealed record SegmentVerdict(string Name, long Events, double Score, string Summary);

/// <summary>An estimate of the first event after a change.</summary>
internal sealed record Onset(long? Row, DateTimeOffset? Time);

/// <summary>An event that shows a change, with its values as text.</summary>
internal sealed record Example(string Caption, long Row, IReadOnlyDictionary<string, string?> Values);
