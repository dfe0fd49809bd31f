namespace Driftd.Streaming.Events;

/// <summary>Why an event was skipped. The detail never quotes the event, whose values may be secret.</summary>
internal sealed record Rejection(RejectionReason Reason, string Detail)
{
    public static Rejection TooLarge { get; } =
        new(RejectionReason.TooLarge, $"the event is larger than the limit of {Limits.EventBytes >> 20} MiB");

    public static Rejection TooDeep { get; } =
        new(RejectionReason.TooDeep, $"the event is nested deeper than the limit of {Limits.ReadableNesting}");
}

internal enum RejectionReason
{
    Malformed,
    NotAnObject,
    TooLarge,
    TooDeep,

    /// <summary>No event is rejected for this, but its series is published and dashboards may select it.</summary>
    TooManyFields,
    ColumnCount,
    NoTime,
    Late,
    Future,
    UnknownSchema,
}
