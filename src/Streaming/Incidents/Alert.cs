using Driftd.Streaming.Judging.Breaks;

namespace Driftd.Streaming.Incidents;

/// <summary>An incident as sinks are told of it. Its times are wall time, however far event time lags.</summary>
/// <param name="Id">The id of the verdict that opened it.</param>
/// <param name="Verdict">The latest verdict that showed it.</param>
internal sealed record Alert(string Monitor, long Id, DateTimeOffset StartsAt, DateTimeOffset? EndsAt, Verdict Verdict)
{
    public Incident Incident { get; init; } = null!;

    /// <summary>Whether it opened as a page. One that has settled is a notice, and its page must still be resolved.</summary>
    public bool Paged { get; init; }

    /// <summary>The field that it opened with. It never changes, so it can be a label.</summary>
    public string? Field { get; init; }

    /// <summary>Null for drift, whose verdict has charts, and for silence.</summary>
    public Evidence? Evidence { get; init; }

    public bool IsOpen => EndsAt is null;

    public bool Firing => IsOpen && Paged;
}
