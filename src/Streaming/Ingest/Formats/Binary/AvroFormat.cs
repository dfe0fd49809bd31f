using Avro;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Formats.Binary;

/// <summary>An event is an Avro value of one schema.</summary>
internal sealed class AvroFormat(Schema schema) : IEventFormat
{
    /// <param name="references">The schemas whose names it uses, each after those that it uses itself.</param>
    /// <exception cref="InputException">The message goes on from "the schema".</exception>
    public static AvroFormat Parse(string text, params IEnumerable<string> references)
    {
        try
        {
            var names = new SchemaNames();
            foreach (string reference in references.Distinct())
            {
                Schema.Parse(AvroType.HideLogicalTypes(reference), names);
            }

            Schema schema = Schema.Parse(AvroType.HideLogicalTypes(text), names);
            return AvroRecordReader.CanRead(schema)
                ? new AvroFormat(schema)
                : throw new InputException("is not an Avro record");
        }
        catch (Exception error) when (error is AvroException or ArgumentException or Newtonsoft.Json.JsonException)
        {
            throw new InputException($"is not a valid Avro schema: {error.Message}", error);
        }
    }

    public IEventDecoder CreateDecoder(FieldSink sink) => new Decoder(new AvroRecordReader(schema, sink));

    private sealed class Decoder(AvroRecordReader reader) : IEventDecoder
    {
        public Rejection? Decode(ReadOnlySpan<byte> bytes) => reader.Read(bytes);
    }
}
