namespace Driftd.Streaming.Ingest.Sources.Kafka;

/// <summary>A source whose partitions several workers can share.</summary>
internal interface ISharedSource : IEventSource
{
    /// <summary>Set before the run, to read only the partitions that the consumer group deals out.</summary>
    bool IsShared { get; set; }

    /// <summary>How many partitions there are, ours or not; 0 until that is known.</summary>
    int Partitions { get; }

    /// <summary>
    /// Asks, on any thread, to go on from another offset. <see cref="EventBatch.Starts"/> shows when that has happened.
    /// </summary>
    void Seek(int partition, long offset);

    /// <summary>Asks, on any thread, that events after a time wait until it is moved on.</summary>
    void ReadUpTo(long time);
}
