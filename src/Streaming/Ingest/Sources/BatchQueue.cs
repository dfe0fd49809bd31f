using System.Collections.Concurrent;
using System.Threading.Channels;
using Driftd.Streaming.Ingest.Formats;

namespace Driftd.Streaming.Ingest.Sources;

/// <summary>
/// The bounded channel from a source to its monitor, and the pool of the batches that pass through it.
/// </summary>
internal sealed class BatchQueue
{
    private const int Capacity = 4;
    private const int MostPooled = 4 * Capacity;

    private readonly ConcurrentStack<EventBatch> _free = new();
    private readonly Channel<EventBatch> _channel = Channel.CreateBounded<EventBatch>(
        new BoundedChannelOptions(Capacity) { SingleReader = true }
    );
    private bool _sawEvents, _holdsUsed;

    public ChannelWriter<EventBatch> Writer => _channel.Writer;

    public ChannelReader<EventBatch> Reader => _channel.Reader;

    public EventBatch Rent(IEventFormat? format = null)
    {
        EventBatch batch = _free.TryPop(out EventBatch? free) ? free : new EventBatch();
        batch.Format = format ?? batch.Format;
        return batch;
    }

    public void Return(EventBatch batch)
    {
        _sawEvents |= batch.Count > 0;
        batch.Clear();
        if (_free.Count < MostPooled)
        {
            _free.Push(batch);
        }
    }

    /// <summary>
    /// Lets go of half the spare batches, or all after a lull, so that a burst does not hold its memory for ever.
    /// </summary>
    public void Trim()
    {
        int spare = _holdsUsed && !_sawEvents ? _free.Count : _free.Count / 2;
        (_holdsUsed, _sawEvents) = (_sawEvents, false);
        for (; spare > 0; spare--)
        {
            _free.TryPop(out _);
        }
    }

    /// <summary>Waits for room, for a source that has a thread of its own.</summary>
    public void Write(EventBatch batch, CancellationToken stop)
    {
        if (!Writer.TryWrite(batch))
        {
            Writer.WriteAsync(batch, stop).AsTask().GetAwaiter().GetResult();
        }
    }
}
