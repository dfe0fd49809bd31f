using System.Buffers;
using System.Text.Json;
using System.Text.Json.Serialization;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats;
using Driftd.Streaming.Ingest.Formats.Json;
using Parquet;
using Parquet.Serialization;

namespace Driftd.Streaming.Ingest.Sources.Files;

/// <summary>Gives the rows of a Parquet file as JSON events. One row group is in memory at a time.</summary>
internal sealed class ParquetEventReader : IEventReader
{
    private static readonly JsonSerializerOptions Options = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        Converters = { new Characters() },
    };

    private readonly Stream _stream;
    private readonly string _name;
    private readonly int _groups;
    private readonly ArrayBufferWriter<byte> _json = new();
    private readonly Utf8JsonWriter _writer;
    private IList<Dictionary<string, object>> _rows = [];
    private int _nextGroup, _nextRow;
    private long _line;

    public ParquetEventReader(Stream stream, string name)
    {
        (_stream, _name, _writer) = (stream, name, new Utf8JsonWriter(_json));
        (_groups, Count) = Wait(async () =>
        {
            await using ParquetReader reader = await ParquetReader.CreateAsync(stream, leaveStreamOpen: true);
            return (reader.RowGroupCount, reader.Metadata?.NumRows);
        });
    }

    public IEventFormat Format => JsonFormat.Instance;

    public long? Count { get; }

    public bool TryRead(out ReadOnlySpan<byte> bytes, out long line)
    {
        while (_nextRow == _rows.Count && _nextGroup < _groups)
        {
            (_rows, _nextRow) = (Wait(() => ParquetSerializer.DeserializeUntypedAsync(_stream, rowGroupIndex: _nextGroup++)).Data, 0);
        }

        _json.ResetWrittenCount();
        _writer.Reset();
        if (_nextRow < _rows.Count)
        {
            JsonSerializer.Serialize(_writer, _rows[_nextRow++], Options);
        }

        bytes = _json.WrittenSpan;
        line = ++_line;
        return !bytes.IsEmpty;
    }

    public void Dispose()
    {
        _writer.Dispose();
        _stream.Dispose();
    }

    private T Wait<T>(Func<Task<T>> read)
    {
        try
        {
            return read().GetAwaiter().GetResult();
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // The library has no exception of its own for a damaged file.
            throw new InputException($"{_name} cannot be read as Parquet after row {_line}: {error.Message}", error);
        }
    }

    /// <summary>The library gives the strings in maps as memory, which would otherwise be written as arrays.</summary>
    private sealed class Characters : JsonConverter<ReadOnlyMemory<char>>
    {
        public override ReadOnlyMemory<char> Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            reader.GetString().AsMemory();

        public override void Write(Utf8JsonWriter writer, ReadOnlyMemory<char> value, JsonSerializerOptions options) =>
            writer.WriteStringValue(value.Span);

        public override void WriteAsPropertyName(Utf8JsonWriter writer, ReadOnlyMemory<char> value, JsonSerializerOptions options) =>
            writer.WritePropertyName(value.Span);
    }
}
