using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Formats.Json;

/// <summary>An event is one JSON object.</summary>
internal sealed class JsonFormat : IEventFormat
{
    public static JsonFormat Instance { get; } = new();

    public IEventDecoder CreateDecoder(FieldSink sink) => new JsonDecoder(sink);
}
