using Driftd.Streaming.Ingest.Formats;

namespace Driftd.Streaming.Ingest.Sources.Files;

/// <summary>The events of one file or stream, one after another.</summary>
internal interface IEventReader : IDisposable
{
    /// <summary>The format of the events; known once the first has been read.</summary>
    IEventFormat Format { get; }

    /// <summary>The number of events, where the file states it.</summary>
    long? Count => null;

    /// <summary>The share that has been read, where the reader knows it.</summary>
    double? Progress => null;

    /// <summary>Reads the next event, which is valid until the next call; false at the end.</summary>
    /// <param name="line">The line or row that it starts on, from 1.</param>
    bool TryRead(out ReadOnlySpan<byte> bytes, out long line);
}

/// <summary>The circumstances of reading a file.</summary>
/// <param name="Name">What to call it in messages.</param>
internal sealed record Reading(string Name)
{
    /// <summary>
    /// Whether more text may be long in coming, so that its layout must be judged from the first lines.
    /// </summary>
    public bool Live { get; init; }

    /// <summary>Called before each read of the stream, which may block.</summary>
    public Action? BeforeWaiting { get; init; }

    /// <summary>Receives what was assumed about the file.</summary>
    public Action<string>? Tell { get; init; }
}
