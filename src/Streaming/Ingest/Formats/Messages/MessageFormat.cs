using System.Text;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats.Binary;

namespace Driftd.Streaming.Ingest.Formats.Messages;

/// <summary>
/// An event is a Kafka message. One that names a schema is read by it, so formats can mix in a topic.
/// </summary>
/// <param name="plain">The format of the others; null if every message must name a schema.</param>
internal sealed class MessageFormat(string topic, IEventFormat? plain, SchemaRegistry? registry = null) : IEventFormat
{
    private const int MostNames = 1000;

    private static readonly Rejection NoTag = new(
        RejectionReason.Malformed,
        "the message has no Schema Registry header"
    );

    private static readonly Rejection NoType =
        new(RejectionReason.UnknownSchema, "the message names a Protobuf type that its schema does not have");

    /// <summary>A decoder never waits, so a schema is fetched from here before its messages are passed on.</summary>
    public SchemaRegistry? Registry => registry;

    public IEventDecoder CreateDecoder(FieldSink sink) => new Decoder(topic, plain, registry, sink);

    private sealed class Decoder(string topic, IEventFormat? plain, SchemaRegistry? registry, FieldSink sink)
        : IEventDecoder
    {
        private readonly Dictionary<IEventFormat, IEventDecoder> _decoders = new(ReferenceEqualityComparer.Instance);
        private readonly Dictionary<SchemaId, byte[]> _names = [];
        private readonly EnvelopeFields _envelope = new(sink);
        private (IEventFormat? Format, IEventDecoder? Decoder) _last;

        public Rejection? Decode(ReadOnlySpan<byte> bytes) => Decode(bytes, default);

        public Rejection? Decode(ReadOnlySpan<byte> bytes, Envelope envelope)
        {
            bool tagged = SchemaTag.TryRead(bytes, envelope, out SchemaTag tag);
            if (tagged && tag.Id == default && tag.Body is [0, _, _, _, _, ..])
            {
                return FormatGuess.Apicurio;
            }

            WriterSchema? schema = tagged ? registry?.Known(tag.Id) : null;
            if (schema?.Problem is { } unknown)
            {
                return unknown;
            }

            IEventFormat? format = schema?.Format ?? plain;
            if (tagged && format is ProtobufFormat sibling && (format = tag.TakeType(sibling)) is null)
            {
                return NoType;
            }

            ReadOnlySpan<byte> body = tagged ? tag.Body : bytes;
            if ((format is null ? NoTag : DecoderOf(format).Decode(body)) is { } rejection)
            {
                bool mayBeAnother = schema is null && rejection.Reason
                    is RejectionReason.Malformed or RejectionReason.NotAnObject or RejectionReason.ColumnCount;
                return (mayBeAnother ? FormatGuess.Of(body, tagged, format) : null) ?? rejection;
            }

            _envelope.Add(envelope, tagged ? NameOf(tag.Id, schema) : default);
            return null;
        }

        private IEventDecoder DecoderOf(IEventFormat format)
        {
            if (!ReferenceEquals(_last.Format, format))
            {
                _last = (
                    format,
                    _decoders.GetValueOrDefault(format) ?? (_decoders[format] = format.CreateDecoder(sink))
                );
            }

            return _last.Decoder!;
        }

        private byte[] NameOf(SchemaId id, WriterSchema? schema)
        {
            if (_names.Count == MostNames)
            {
                _names.Clear();
            }

            return _names.GetValueOrDefault(id)
                ?? (_names[id] = Encoding.UTF8.GetBytes(schema?.NameIn(topic) ?? $"id {id}"));
        }
    }
}
