namespace Driftd.Streaming.Ingest.Sources;

/// <summary>Where a monitor's events come from.</summary>
internal interface IEventSource
{
    /// <summary>Whether events come as they happen, so that arrival times and silence mean something.</summary>
    bool IsLive { get; }

    /// <summary>Whether events come with a time, so that windows of time need no time field.</summary>
    bool HasArrivalTimes => IsLive;

    /// <summary>Why nothing, or not all, can be read at present, and what to try.</summary>
    string? Problem => null;

    /// <summary>The events that are waiting to be read, where that is known.</summary>
    long? Lag => null;

    /// <summary>
    /// The share that has been read of the source, or of a live one's backlog, where its size is known.
    /// </summary>
    double? Progress => null;

    /// <summary>Names an event's place for the user, such as "orders.csv line 12".</summary>
    string Describe(EventPlace place);

    /// <summary>Fills the queue until the source ends or <paramref name="stop"/> is set.</summary>
    /// <param name="resume">The last <see cref="EventBatch.Resume"/> that was saved; empty at first.</param>
    Task RunAsync(BatchQueue queue, IReadOnlyDictionary<int, long> resume, CancellationToken stop);

    /// <summary>Called, on any thread, once everything up to <paramref name="resume"/> is safe.</summary>
    void Commit(IReadOnlyDictionary<int, long> resume)
    {
    }

    /// <summary>
    /// Names, on any thread, the partitions that are so far ahead of the others that they should wait.
    /// </summary>
    void HoldBack(IReadOnlySet<int> partitions)
    {
    }
}

/// <param name="Offset">A Kafka offset, or a line number.</param>
internal readonly record struct EventPlace(int Partition, long Offset);
