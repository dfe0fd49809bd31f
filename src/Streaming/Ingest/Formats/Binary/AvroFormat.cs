using Avro;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Formats.Binary;

/// <summary>An event is an Avro record behind a Schema Registry header.</summary>
/// <param name="fetch">Gives the text of the schema with an id, or null if there is none.</param>
internal sealed class AvroFormat(Func<int, string?> fetch) : IEventFormat
{
    // Garbage with random ids must not fill memory, or cost a request for each event.
    private const int MostSchemas = 1000;

    private static readonly Rejection NoHeader = new(RejectionReason.Malformed, "the message has no Schema Registry header");

    private readonly Dictionary<int, (Schema? Schema, Rejection? Problem)> _schemas = [];

    public IEventDecoder CreateDecoder(FieldSink sink) => new Decoder(this, sink);

    private (Schema? Schema, Rejection? Problem) SchemaOf(int id)
    {
        lock (_schemas)
        {
            return _schemas.TryGetValue(id, out (Schema?, Rejection?) known) ? known
                : _schemas.Count >= MostSchemas ? (null, new Rejection(RejectionReason.UnknownSchema, $"the topic names more than the limit of {MostSchemas} schemas"))
                : _schemas[id] = Parse(id, fetch(id));
        }
    }

    private static (Schema? Schema, Rejection? Problem) Parse(int id, string? text)
    {
        string problem = text is null ? "is not in the registry" : "is not an Avro record";
        try
        {
            if (text is not null && Schema.Parse(AvroType.HideLogicalTypes(text)) is var record && AvroRecordReader.CanRead(record))
            {
                return (record, null);
            }
        }
        catch (Exception error) when (error is AvroException or ArgumentException or Newtonsoft.Json.JsonException)
        {
            problem = "is not a self-contained Avro schema";
        }

        return (null, new Rejection(RejectionReason.UnknownSchema, $"schema {id} {problem}"));
    }

    private sealed class Decoder(AvroFormat format, FieldSink sink) : IEventDecoder
    {
        private readonly Dictionary<int, AvroRecordReader> _readers = [];

        public Rejection? Decode(ReadOnlySpan<byte> bytes)
        {
            if (!SchemaRegistry.HasHeader(bytes))
            {
                return NoHeader;
            }

            int id = SchemaRegistry.SchemaId(bytes);
            if (!_readers.TryGetValue(id, out AvroRecordReader? reader))
            {
                (Schema? schema, Rejection? problem) = format.SchemaOf(id);
                if (schema is null)
                {
                    return problem;
                }

                _readers[id] = reader = new AvroRecordReader(schema, sink);
            }

            return reader.Read(bytes[SchemaRegistry.HeaderLength..]);
        }
    }
}
