using System.Collections.Concurrent;
using Driftd.Streaming.Ingest.Formats;

namespace Driftd.Streaming.Ingest.Sources.Kafka;

/// <summary>Consumes a topic. Offsets are committed only after the panes that cover them are safe.</summary>
/// <param name="warn">Receives the client's complaints, such as a broker that is down.</param>
internal sealed class KafkaSource(KafkaSettings settings, IEventFormat format, Action<string> warn) : ISharedSource, IDisposable
{
    private static readonly TimeSpan IdlePoll = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan Linger = TimeSpan.FromMilliseconds(5);

    // Pausing throws away what was prefetched, so a short wait for room does without.
    private static readonly TimeSpan PatienceBeforePausing = TimeSpan.FromSeconds(2);

    private readonly ConcurrentQueue<(int Partition, long Offset)> _seeks = new();
    private TopicReader? _reader;
    private IReadOnlyDictionary<int, long>? _toCommit;
    private volatile IReadOnlySet<int> _heldBack = new HashSet<int>();
    private long _lag = -1;

    public bool IsLive => true;

    public bool IsShared { get; set; }

    public int Partitions => _reader?.Partitions ?? 0;

    public long? Lag => Volatile.Read(ref _lag) is >= 0 and long lag ? lag : null;

    public string Describe(EventPlace place) => $"{settings.Topic} partition {place.Partition} offset {place.Offset}";

    public void Commit(IReadOnlyDictionary<int, long> resume) => Volatile.Write(ref _toCommit, resume);

    public void HoldBack(IReadOnlySet<int> partitions) => _heldBack = partitions;

    public void Seek(int partition, long offset) => _seeks.Enqueue((partition, offset));

    public Task RunAsync(BatchQueue queue, IReadOnlyDictionary<int, long> resume, CancellationToken stop)
    {
        TopicReader reader = _reader = new TopicReader(settings, IsShared, resume, warn);
        return Task.Factory.StartNew(() => Consume(reader, queue, stop), stop, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    /// <summary>Commits what the last checkpoint covers, and leaves the group.</summary>
    public void Dispose()
    {
        using TopicReader? reader = Interlocked.Exchange(ref _reader, null);
        StoreOffsets(reader);
    }

    private void Consume(TopicReader reader, BatchQueue queue, CancellationToken stop)
    {
        EventBatch batch = queue.Rent(format);
        while (!stop.IsCancellationRequested)
        {
            reader.Maintain();
            reader.PauseOnly(_heldBack.Contains);
            while (_seeks.TryDequeue(out (int Partition, long Offset) seek))
            {
                reader.Seek(seek.Partition, seek.Offset, batch);
            }

            // A steady trickle never leaves a pause, and must not hold a batch until it is full.
            for (long limit = Environment.TickCount64 + (long)IdlePoll.TotalMilliseconds; !batch.IsFull && Environment.TickCount64 < limit && reader.Poll(batch, reader.HasNews ? Linger : IdlePoll);)
            {
            }

            StoreOffsets(reader);
            Volatile.Write(ref _lag, reader.Lag);
            if (reader.HasNews)
            {
                Send(reader, queue, batch, stop);
                batch = queue.Rent(format);
            }
        }
    }

    private void Send(TopicReader reader, BatchQueue queue, EventBatch batch, CancellationToken stop)
    {
        for (reader.Stamp(batch); !queue.Writer.TryWrite(batch); reader.Stamp(batch))
        {
            using var patience = CancellationTokenSource.CreateLinkedTokenSource(stop);
            patience.CancelAfter(PatienceBeforePausing);
            try
            {
                queue.Write(batch, patience.Token);
                return;
            }
            catch (OperationCanceledException) when (!stop.IsCancellationRequested)
            {
                // The group expects a poll even from a consumer that has no room.
                reader.PauseOnly(_ => true);
                reader.Poll(batch, TimeSpan.Zero);
                Volatile.Write(ref _lag, reader.Lag);
            }
        }
    }

    private void StoreOffsets(TopicReader? reader)
    {
        if (Interlocked.Exchange(ref _toCommit, null) is { } safe)
        {
            reader?.Store(safe);
        }
    }
}
