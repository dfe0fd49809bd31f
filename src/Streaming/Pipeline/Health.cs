using Driftd.Streaming.Ingest.Sources;

namespace Driftd.Streaming.Pipeline;

/// <summary>
/// The one rule for whether a monitor is up: what it is given is being judged. Its events must be read, must be of use,
/// must not be skipped, and must reach the judge.
/// </summary>
/// <param name="judges">False where events are only summarised, and a judge hears of them much later or never.</param>
internal sealed class Health(MonitorStatus status, IEventSource source, TimeProvider clock, bool judges = true)
{
    // Longer than an open transaction may hold a topic up.
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(20);

    private readonly SkippedShare _skipped = new(status);
    private long _progress = -1, _given, _grewAt;
    private long? _waitingSince;

    /// <summary>Why the monitor is down, or null. It is asked every second.</summary>
    /// <param name="ofPipeline">What the pipeline itself has to say.</param>
    public string? Check(string? ofPipeline = null)
    {
        (string? skipping, string? stall) = (_skipped.Check(), Stall());
        return source.Problem ?? ofPipeline ?? status.Unusable ?? skipping ?? stall;
    }

    /// <summary>Catches what no stage has reported: events keep coming, and none gets as far as the judge.</summary>
    private string? Stall()
    {
        long given = status.Events + (source.Lag ?? 0) - status.RejectedInAll;
        if (status.Progress != _progress || status.Plan is null || !judges)
        {
            (_progress, _given, _waitingSince) = (status.Progress, given, null);
        }

        if (given > _given)
        {
            (_given, _grewAt) = (given, clock.GetTimestamp());
            _waitingSince ??= _grewAt;
        }

        return _waitingSince is { } since && clock.GetElapsedTime(since, _grewAt) > Patience
            ? $"events keep coming, and none has been judged for {Patience.TotalMinutes} minutes"
            : null;
    }
}
