using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Formats;

/// <summary>How the bytes of one event are to be read.</summary>
internal interface IEventFormat
{
    /// <summary>Makes a decoder for use by one thread at a time.</summary>
    IEventDecoder CreateDecoder(FieldSink sink);
}

internal interface IEventDecoder
{
    /// <summary>Passes an event's values to the sink, or says what is wrong with it. Bad bytes never throw.</summary>
    Rejection? Decode(ReadOnlySpan<byte> bytes);

    /// <summary>The same, for a source whose events come with more than their bytes.</summary>
    Rejection? Decode(ReadOnlySpan<byte> bytes, Envelope envelope) => Decode(bytes);
}
