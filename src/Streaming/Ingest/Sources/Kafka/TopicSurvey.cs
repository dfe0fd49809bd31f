using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Sources.Kafka;

/// <summary>Finds out how much a topic holds, from as few of its messages as will do.</summary>
internal static class TopicSurvey
{
    private const int MostCounted = 500_000;
    private const int LastOffsets = 5;

    /// <summary>The events in a range. Past half a million, the offsets that are left stand for the rest.</summary>
    public static async Task<long> CountAsync(TopicInput topic, TopicReading reading, CancellationToken stop)
    {
        long events = 0;
        long left = await ReadAsync(topic, reading, batch => (events += batch.Count) < MostCounted, stop);
        return events + left;
    }

    public static async Task<TopicPace> PaceAsync(
        TopicInput topic,
        TopicReading reading,
        long now,
        CancellationToken stop
    )
    {
        (List<long> first, List<long> last, long start, long end) = ([], [], 0, 0);
        static void Note(EventBatch batch, List<long> times) =>
            times.AddRange(Enumerable.Range(0, batch.Count).Select(batch.Turn).Where(time => time != TimeText.None));
        await ReadAsync(
            topic,
            reading with { Range = new TopicRange() },
            batch =>
            {
                Note(batch, first);
                start += batch.Starts.Values.Sum(one => one.Offset);
                return first.Count == 0;
            },
            stop);
        await ReadAsync(
            topic,
            reading with { Range = new TopicRange { Last = LastOffsets } },
            batch =>
            {
                Note(batch, last);
                end = SavedPlace.Read(batch.Resume!).Offsets.Values.Sum();
                return true;
            },
            stop);
        if (first.Count == 0)
        {
            return new TopicPace(0, now, now, end);
        }

        // A few stamps from 1970 must not make a topic look slow.
        int stray = first.Count / 20;
        first.Sort();
        return new TopicPace(end - start - stray, first[stray], Math.Min(now, last.DefaultIfEmpty(now).Max()), end);
    }

    /// <summary>Reads while <paramref name="wantsMore"/> says so; returns the offsets that were left unread.</summary>
    private static async Task<long> ReadAsync(
        TopicInput topic, TopicReading reading, Func<EventBatch, bool> wantsMore, CancellationToken stop)
    {
        // Only a time field takes decoding, and so schemas.
        using KafkaSource source = (reading.TimeField is null ? topic with { Registry = null } : topic).Open(
            reading,
            _ => { }
        );
        using var enough = CancellationTokenSource.CreateLinkedTokenSource(stop);
        var queue = new BatchQueue();
        Task running = source.RunAsync(queue, new Dictionary<int, long>(), enough.Token)
            .ContinueWith(run => queue.Writer.Complete(run.Exception?.InnerException), TaskScheduler.Default);
        try
        {
            await foreach (EventBatch batch in queue.Reader.ReadAllAsync(stop))
            {
                if (!wantsMore(batch))
                {
                    return source.Lag ?? 0;
                }

                queue.Return(batch);
            }

            return 0;
        }
        finally
        {
            await enough.CancelAsync();
            await running;
        }
    }
}
