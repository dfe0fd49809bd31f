using System.Text.Json.Serialization;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Judging.Breaks;

namespace Driftd.Daemon.Api;

/// <summary>An incident as the API lists it.</summary>
internal sealed record IncidentView : Incident
{
    private const int TrendLength = 40;

    [JsonConstructor]
    public IncidentView(string id, Severity severity, IncidentKind kind, IReadOnlyList<string> fields, string summary)
        : base(id, severity, kind, fields, summary)
    {
    }

    public IncidentView(Alert alert, string? link)
        : base(alert.Incident)
    {
        (Monitor, Paged, StartsAt, EndsAt, Link) = (alert.Monitor, alert.Paged, alert.StartsAt, alert.EndsAt, link);
        Trend =
        [
            .. alert.Evidence?.History.TakeLast(TrendLength).Select(point => (float)point.Value).Where(float.IsFinite)
                ?? [],
        ];
    }

    public string Monitor { get; init; } = "";

    /// <summary>Whether it has been a page.</summary>
    public bool Paged { get; init; }

    /// <summary>In wall time, as sinks are told.</summary>
    public DateTimeOffset StartsAt { get; init; }

    public DateTimeOffset? EndsAt { get; init; }

    public string? Link { get; init; }

    /// <summary>The broken sign in the latest windows, oldest first.</summary>
    public IReadOnlyList<float> Trend { get; init; } = [];
}

/// <summary>An incident with all that explains it.</summary>
/// <param name="Verdict">The latest window that showed it.</param>
/// <param name="Evidence">Null for drift, which its verdict explains, and for silence.</param>
/// <param name="Topic">Where its events can be fetched, if they came from Kafka.</param>
/// <param name="Answers">Those given to it, and the one that mutes it.</param>
internal sealed record IncidentDetail(
    IncidentView Incident, Verdict Verdict, Evidence? Evidence, TopicView? Topic, IReadOnlyList<Answer> Answers);

internal sealed record TopicView(string Brokers, string Name);
