namespace Driftd.Streaming.Ingest.Sources.Files;

/// <summary>Finds where events end in a stream of bytes.</summary>
internal interface IFramer
{
    /// <summary>
    /// Looks at the start of <paramref name="bytes"/>. Returns how many of them it has dealt with, or 0 if it needs
    /// more; <paramref name="found"/> is the event among them, and empty if they were only filler.
    /// </summary>
    /// <param name="final">Whether no more bytes will come.</param>
    int Next(ReadOnlySpan<byte> bytes, bool final, out Range found);
}
