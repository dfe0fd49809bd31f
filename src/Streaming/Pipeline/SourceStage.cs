using Driftd.Streaming.Ingest.Sources;

namespace Driftd.Streaming.Pipeline;

/// <summary>
/// The stage that runs a source. While a live one gives nothing, empty batches let time pass downstream.
/// </summary>
internal sealed class SourceStage(IEventSource source, TimeProvider clock)
{
    public BatchQueue Queue { get; } = new();

    /// <summary>Whether the stream is over, rather than the daemon stopping.</summary>
    public bool HasEnded { get; private set; }

    public void AddTo(Stages stages, IReadOnlyDictionary<int, long>? resume) =>
        stages.Add(
            async stop =>
            {
                await using ITimer? heartbeat = source.IsLive ? clock.EverySecond(Beat) : null;
                await source.RunAsync(Queue, resume ?? new Dictionary<int, long>(), stop);
                HasEnded = !stop.IsCancellationRequested;
            },
            () => Queue.Writer.TryComplete()
        );

    private void Beat()
    {
        if (Queue.Reader.Count == 0)
        {
            Queue.Trim();
            Queue.Writer.TryWrite(Queue.Rent());
        }
    }
}
