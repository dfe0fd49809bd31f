using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;

namespace Driftd.Streaming.Pipeline;

/// <summary>Hears what a monitor has to say. Called from the pipeline's own threads, so it must not block.</summary>
internal interface IMonitorObserver
{
    /// <summary>Whether verdicts should carry what the web page draws.</summary>
    bool WantsCharts => false;

    void OnVerdict(Verdict verdict)
    {
    }

    /// <summary>The incidents that opened, went on or closed in one window, or were restored at start.</summary>
    void OnAlerts(IReadOnlyList<Alert> alerts)
    {
    }

    /// <param name="place">Names the event's place; called only if that is wanted.</param>
    void OnRejected(Rejection rejection, Func<string> place, ReadOnlySpan<byte> bytes)
    {
    }

    /// <param name="share">How much of the source that is, where its size is known.</param>
    void OnProgress(long events, double? share)
    {
    }

    /// <summary>Something the user should know, such as a field that is left out.</summary>
    void OnNotice(string message)
    {
    }

    /// <summary>Something is wrong, and the monitor goes on.</summary>
    void OnWarning(string message)
    {
    }
}
