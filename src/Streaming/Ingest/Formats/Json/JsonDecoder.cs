using System.Buffers;
using System.IO.Hashing;
using System.Text.Json;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats.Binary;

namespace Driftd.Streaming.Ingest.Formats.Json;

/// <summary>Flattens a JSON object to fields named <c>a.b</c>. An event shaped like the last one takes a short cut.</summary>
internal sealed class JsonDecoder(FieldSink sink) : IEventDecoder
{
    private static readonly Rejection NotAnObject = new(RejectionReason.NotAnObject, "the event is not a JSON object");
    private static readonly Rejection TooDeep = new(RejectionReason.TooDeep, $"the event is nested deeper than the limit of {Limits.Nesting}");
    private static readonly JsonReaderOptions Options = new() { MaxDepth = Limits.Nesting + 2, AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };

    private readonly Dictionary<ulong, int> _fieldsByPath = [];
    private readonly JsonTemplate _template = new(sink);
    private readonly ArrayBufferWriter<double> _numbers = new();
    private readonly byte[] _path = new byte[Limits.FieldNameBytes];
    private byte[] _unescaped = [];
    private int _values;

    public Rejection? Decode(ReadOnlySpan<byte> bytes)
    {
        bytes = SchemaRegistry.HasHeader(bytes) ? bytes[SchemaRegistry.HeaderLength..] : bytes;
        if (_template.TryDecode(bytes))
        {
            return null;
        }

        Rejection? rejection = Read(bytes);
        return rejection?.Reason == RejectionReason.Malformed && NonFiniteLiterals.Replace(bytes) is { } repaired && Read(repaired) is null ? null : rejection;
    }

    private Rejection? Read(ReadOnlySpan<byte> bytes)
    {
        bytes = bytes.StartsWith(System.Text.Encoding.UTF8.Preamble) ? bytes[3..] : bytes;
        var reader = new Utf8JsonReader(bytes, Options);
        sink.Restart();
        _template.Clear();
        _values = 0;
        try
        {
            if (!reader.Read() || reader.TokenType != JsonTokenType.StartObject)
            {
                return NotAnObject;
            }

            Rejection? rejection = ReadObject(ref reader, 0);
            if (rejection is null)
            {
                // Throws if anything follows the object.
                reader.Read();
                _template.Complete(bytes);
            }

            return rejection;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return reader.CurrentDepth >= Limits.Nesting ? TooDeep : new Rejection(RejectionReason.Malformed, $"not valid JSON near byte {reader.BytesConsumed + 1}");
        }
    }

    private Rejection? ReadObject(ref Utf8JsonReader reader, int prefix)
    {
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            int end = Append(prefix, TextOf(ref reader));
            reader.Read();
            if (reader.TokenType == JsonTokenType.StartObject)
            {
                if ((reader.CurrentDepth >= Limits.Nesting ? TooDeep : ReadObject(ref reader, Append(end, "."u8))) is { } rejection)
                {
                    return rejection;
                }
            }
            else if (++_values > Limits.Fields)
            {
                return Rejection.TooManyFields;
            }
            else
            {
                int field = FieldAt(_path.AsSpan(0, end)), start = (int)reader.TokenStartIndex;
                ReadValue(ref reader, field);
                _template.AddValue(field, start, (int)reader.BytesConsumed);
            }
        }

        return null;
    }

    private void ReadValue(ref Utf8JsonReader reader, int field)
    {
        switch (reader.TokenType)
        {
            case JsonTokenType.Number:
                NumberText.ReadJson(reader.ValueSpan, out double value);
                sink.Number(field, value, reader.ValueSpan);
                break;
            case JsonTokenType.String:
                sink.Text(field, TextOf(ref reader));
                break;
            case JsonTokenType.True or JsonTokenType.False:
                sink.Boolean(field, reader.TokenType == JsonTokenType.True);
                break;
            case JsonTokenType.StartArray:
                ReadArray(ref reader, field);
                break;
            default:
                sink.Null(field);
                break;
        }
    }

    private void ReadArray(ref Utf8JsonReader reader, int field)
    {
        _numbers.ResetWrittenCount();
        int length = 0;
        for (; reader.Read() && reader.TokenType != JsonTokenType.EndArray; length++)
        {
            if (reader.TokenType == JsonTokenType.Number && length < Limits.VectorLength)
            {
                NumberText.ReadJson(reader.ValueSpan, out _numbers.GetSpan(1)[0]);
                _numbers.Advance(1);
            }

            reader.Skip();
        }

        if (length > 0 && length == _numbers.WrittenCount)
        {
            sink.Vector(field, _numbers.WrittenSpan);
        }
        else
        {
            sink.List(field, length);
        }
    }

    private ReadOnlySpan<byte> TextOf(scoped ref Utf8JsonReader reader)
    {
        if (!reader.ValueIsEscaped)
        {
            return reader.ValueSpan;
        }

        if (_unescaped.Length < reader.ValueSpan.Length)
        {
            _unescaped = new byte[2 * reader.ValueSpan.Length];
        }

        return _unescaped.AsSpan(0, reader.CopyString(_unescaped));
    }

    private int Append(int at, ReadOnlySpan<byte> name)
    {
        name = name[..Math.Min(name.Length, _path.Length - at)];
        name.CopyTo(_path.AsSpan(at));
        return at + name.Length;
    }

    private int FieldAt(ReadOnlySpan<byte> path)
    {
        ulong key = XxHash3.HashToUInt64(path);
        if (!_fieldsByPath.TryGetValue(key, out int field))
        {
            // Events that use ids as keys would fill any cache.
            if (_fieldsByPath.Count >= 4 * Limits.Fields)
            {
                _fieldsByPath.Clear();
            }

            _fieldsByPath[key] = field = sink.Resolve(System.Text.Encoding.UTF8.GetString(path));
        }

        return field;
    }
}
