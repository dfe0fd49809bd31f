using System.Text.Unicode;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats.Binary;
using Driftd.Streaming.Ingest.Formats.Csv;
using Driftd.Streaming.Ingest.Formats.Json;

namespace Driftd.Streaming.Ingest.Formats.Messages;

/// <summary>Says what a message that could not be read looks like, and which setting would read it.</summary>
internal static class FormatGuess
{
    private static readonly Rejection Json = LooksLike("JSON; set format to json");
    private static readonly Rejection Csv = LooksLike("CSV; set format to csv, with columns");
    private static readonly Rejection Xml = LooksLike("XML, which is not read");
    private static readonly Rejection Text = LooksLike("plain text, which has no fields");
    private static readonly Rejection Gzip = LooksLike("gzip; only Kafka's own compression is read");
    private static readonly Rejection AvroFile = LooksLike("an Avro file; only Avro with a Schema Registry id is read");

    private static readonly Rejection Tagged =
        LooksLike("Avro or Protobuf with a Schema Registry id; set schema_registry (--schema-registry)");

    private static readonly Rejection Untagged =
        LooksLike("Protobuf with no Schema Registry id; set format to protobuf, with descriptor_set and message");

    private static readonly Rejection Glue = LooksLike("AWS Glue Schema Registry's framing, which is not read");

    /// <summary>Confluent's ids start at 1, and the first half of an id of eight bytes is 0.</summary>
    public static Rejection Apicurio { get; } =
        LooksLike("Apicurio's id of 8 bytes, which is not read; have its producers write 4, with Legacy4ByteIdHandler");

    /// <param name="tried">The format that failed, if there was one to try.</param>
    /// <returns>Null if it looks like what was tried, or like nothing.</returns>
    public static Rejection? Of(ReadOnlySpan<byte> body, bool tagged, IEventFormat? tried)
    {
        bool isText = Utf8.IsValid(body) && !body.ContainsAnyInRange((byte)0, (byte)8);
        ReadOnlySpan<byte> text = body.TrimStart(" \t\r\n"u8);
        return isText && text is [(byte)'{' or (byte)'[', ..] ? (tried is JsonFormat ? null : Json)
            : tagged ? (tried is ProtobufFormat ? null : Tagged)
            : body is [3, 0 or 5, ..] && body.Length >= 18 ? Glue
            : body is [0x1F, 0x8B, ..] ? Gzip
            : body.StartsWith("Obj\u0001"u8) ? AvroFile
            : !isText || body is [(byte)'\n', < 0x20, ..]
                ? (tried is not ProtobufFormat && IsProtobuf(body) ? Untagged : null)
            : text is [(byte)'<', ..] ? Xml
            : tried is CsvFormat || text.IsEmpty ? null
            : text.ContainsAny(",;\t"u8) ? Csv
            : Text;
    }

    private static Rejection LooksLike(string what) => new(RejectionReason.Malformed, $"the message looks like {what}");

    private static bool IsProtobuf(ReadOnlySpan<byte> bytes)
    {
        var wire = new WireReader(bytes);
        while (wire.HasMore)
        {
            ulong tag = wire.Varint();
            long skipped = (tag & 7) switch { 0 => 0, 1 => 8, 2 => (long)wire.Varint(), 5 => 4, _ => -1 };
            _ = (tag & 7) == 0 ? wire.Varint() : 0;
            wire.Take(skipped);
            wire.Broken |= tag < 8 || skipped < 0;
        }

        return !wire.Broken;
    }
}
