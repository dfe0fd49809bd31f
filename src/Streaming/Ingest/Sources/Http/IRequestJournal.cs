namespace Driftd.Streaming.Ingest.Sources.Http;

/// <summary>Keeps posted bodies from before they are acknowledged until a checkpoint covers them.</summary>
internal interface IRequestJournal
{
    /// <summary>Stores a body durably, and returns its number, which is higher than any before.</summary>
    long Append(ReadOnlyMemory<byte> body, long arrival);

    /// <summary>The first stored request with a number above <paramref name="number"/>.</summary>
    (long Number, byte[] Body, long Arrival)? After(long number);

    void Forget(long upTo);
}
