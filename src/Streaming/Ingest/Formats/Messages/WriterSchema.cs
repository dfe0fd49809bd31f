using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Formats.Messages;

/// <summary>What the registry gave for an id: the format of its messages, or else why they cannot be read.</summary>
internal sealed record WriterSchema(IEventFormat? Format, Rejection? Problem)
{
    public IReadOnlyList<SubjectVersion> Versions { get; init; } = [];

    public static WriterSchema Unusable(string why) => new(null, new Rejection(RejectionReason.UnknownSchema, why));

    /// <summary>
    /// Such as "orders-value v3". A schema can have several subjects, and the topic's own is preferred.
    /// </summary>
    public string? NameIn(string topic) => Versions
        .OrderBy(named => named.Subject != $"{topic}-value")
        .ThenBy(named => named.Subject, StringComparer.Ordinal)
        .Select(named => $"{named.Subject} v{named.Version}")
        .FirstOrDefault();
}

internal sealed record SubjectVersion(string Subject, int Version);
