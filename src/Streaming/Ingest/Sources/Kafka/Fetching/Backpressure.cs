using Confluent.Kafka;

namespace Driftd.Streaming.Ingest.Sources.Kafka.Fetching;

/// <summary>Keeps each partition's buffer within its share of memory. For the consumer's thread.</summary>
internal sealed class Backpressure(IConsumer<bool, bool> consumer)
{
    private const long Budget = 128 << 20;
    private const long LeastShare = 256 << 10;
    private const long MostShare = 4 << 20;

    // The client's default for what one fetch brings of a partition.
    private const long Fetch = 1 << 20;

    // What such a fetch may come to once it is decompressed.
    private const long Unpacked = 8 * Fetch;

    // One partition in this many is fetched ahead of its need, and they are chosen anew this often.
    private const int DueEvery = 8, ForecastMilliseconds = 4;

    // A group expects a poll even from a consumer that has no room.
    private const int LongestWait = 2000;

    private readonly HashSet<PartitionBuffer> _paused = [];
    private readonly HashSet<PartitionBuffer> _loaded = [];
    private HashSet<PartitionBuffer> _due = [];
    private long _forecastAt;

    public bool HasPaused => _paused.Count > 0;

    private long Share => Math.Clamp(Budget / Math.Max(1, _loaded.Count), LeastShare, MostShare);

    /// <summary>
    /// Follows each chunk. Pausing throws away what was prefetched, so a wait for room is tried first.
    /// </summary>
    /// <param name="mayWait">Whether a wait would hold up nobody else.</param>
    /// <param name="goesOn">
    /// Whether more of the same fetch may follow, which the broker would have to send again.
    /// </param>
    public void Limit(PartitionBuffer buffer, Func<bool> mayWait, bool goesOn)
    {
        if (
            buffer.Bytes <= LeastShare + (goesOn ? Fetch : 0)
            || buffer.Owner.Buffers.GetValueOrDefault(buffer.Partition) != buffer
        )
        {
            return;
        }

        _loaded.Add(buffer);
        if (buffer.Bytes > Share)
        {
            _loaded.RemoveWhere(other => other.Bytes == 0);
        }

        for (long limit = Environment.TickCount64 + LongestWait; buffer.Bytes > ShareOf(buffer); Thread.Sleep(1))
        {
            if (buffer.Owner.IsStarved || Environment.TickCount64 > limit || !mayWait())
            {
                // The rest of a batch is in memory already, and a pause would have it fetched again.
                if (!(goesOn && buffer.Bytes <= ShareOf(buffer) + Unpacked) && _paused.Add(buffer))
                {
                    consumer.Pause([Of(buffer)]);
                }

                return;
            }
        }
    }

    public void ResumeDrained()
    {
        if (_paused.Count > 0)
        {
            Forecast();
            _paused.Where(IsDrained).ToList().ForEach(Resume);
        }
    }

    /// <summary>Also for a buffer that is given up, since the client remembers a pause.</summary>
    public void Resume(PartitionBuffer buffer)
    {
        _loaded.Remove(buffer);
        if (_paused.Remove(buffer))
        {
            consumer.Resume([Of(buffer)]);
        }
    }

    private static TopicPartition Of(PartitionBuffer buffer) => new(buffer.Owner.Topic, buffer.Partition);

    private long ShareOf(PartitionBuffer buffer) => Share + (_due.Contains(buffer) ? 2 * Fetch : 0);

    private bool IsDrained(PartitionBuffer buffer) =>
        buffer.Bytes <= ShareOf(buffer) / 2 || (buffer.IsShort && buffer.Chunks.IsEmpty);

    /// <summary>
    /// Partitions are read in order of time, so the one whose last message is the oldest runs dry first, as in an
    /// external merge sort. Small shares would leave each waiting for a fetch.
    /// </summary>
    private void Forecast()
    {
        if (Environment.TickCount64 - _forecastAt >= ForecastMilliseconds)
        {
            _forecastAt = Environment.TickCount64;
            _due =
            [
                .. _paused
                    .Union(_due.Where(buffer => buffer.Owner.Buffers.GetValueOrDefault(buffer.Partition) == buffer))
                    .Where(buffer => Share < MostShare && buffer.Fetched < buffer.End)
                    .GroupBy(buffer => buffer.Owner)
                    .SelectMany(topic =>
                        topic.OrderBy(buffer => buffer.LastSent).Take(topic.Key.Buffers.Count / DueEvery)
                    ),
            ];
        }
    }
}
