using System.IO.Hashing;
using System.Text;
using System.Text.Unicode;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Formats.Messages;

/// <summary>Passes a message's key, headers, partition and schema to a sink, as text.</summary>
internal sealed class EnvelopeFields(FieldSink sink)
{
    private static readonly string[] Credentials = ["authorization", "cookie", "token", "secret", "password", "apikey"];

    private readonly Dictionary<ulong, int> _headers = [];
    private readonly byte[] _text = new byte[2 + (2 * Envelope.LongestPart)];
    private int? _key, _partition, _schema;

    /// <param name="schema">Empty for a message that names none.</param>
    public void Add(Envelope envelope, ReadOnlySpan<byte> schema)
    {
        if ((_partition ??= sink.Resolve(ReservedFields.Partition)) != FieldSink.Unwanted)
        {
            envelope.Partition.TryFormat(_text, out int length, provider: null);
            sink.Text(_partition.Value, _text.AsSpan(0, length));
        }

        if (!schema.IsEmpty)
        {
            Add(_schema ??= sink.Resolve(ReservedFields.Schema), schema);
        }

        if (!envelope.Key.IsEmpty)
        {
            Add(_key ??= sink.Resolve(ReservedFields.Key), envelope.Key);
        }

        while (envelope.NextHeader(out ReadOnlySpan<byte> name, out ReadOnlySpan<byte> value))
        {
            Add(FieldOf(name), value);
        }
    }

    private static bool IsWatched(string header)
    {
        string letters = string.Concat(header.Where(char.IsLetter));
        return header is not ("__value_schema_id" or "__key_schema_id")
            && !Array.Exists(Credentials, word => letters.Contains(word, StringComparison.OrdinalIgnoreCase));
    }

    private int FieldOf(ReadOnlySpan<byte> header)
    {
        ulong hash = XxHash3.HashToUInt64(header);
        if (_headers.TryGetValue(hash, out int field))
        {
            return field;
        }

        if (_headers.Count >= Envelope.MostHeaders)
        {
            return FieldSink.Unwanted;
        }

        string name = Encoding.UTF8.GetString(header);
        return _headers[hash] = IsWatched(name) ? sink.Resolve(ReservedFields.Headers + name) : FieldSink.Unwanted;
    }

    private void Add(int field, ReadOnlySpan<byte> value)
    {
        if (field == FieldSink.Unwanted)
        {
            return;
        }

        if (value.ContainsAnyInRange((byte)0, (byte)0x1F) || !Utf8.IsValid(value))
        {
            "0x"u8.CopyTo(_text);
            Convert.TryToHexStringLower(value, _text.AsSpan(2), out int length);
            value = _text.AsSpan(0, 2 + length);
        }

        sink.Text(field, value);
    }
}
