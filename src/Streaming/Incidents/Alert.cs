namespace Driftd.Streaming.Incidents;

/// <summary>One spell of drift. Its times are wall time, however far event time lags.</summary>
/// <param name="Id">The id of the verdict that fired it.</param>
/// <param name="Verdict">Its latest drifted verdict.</param>
internal sealed record Alert(string Monitor, long Id, DateTimeOffset StartsAt, DateTimeOffset? EndsAt, Verdict Verdict)
{
    public bool Firing => EndsAt is null;
}
