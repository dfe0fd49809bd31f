using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats;
using Driftd.Streaming.Ingest.Formats.Binary;
using Driftd.Streaming.Ingest.Formats.Json;
using Parquet;
using Parquet.Serialization;

namespace Driftd.Streaming.Ingest.Sources.Files;

/// <summary>
/// Gives the rows of a Parquet file. A flat table is read by columns; nested rows are put together by the library, and
/// given as JSON. One row group is in memory at a time.
/// </summary>
internal sealed class ParquetEventReader : IEventReader
{
    private static readonly JsonSerializerOptions Options = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        Converters = { new Characters() },
    };

    private readonly Stream _stream;
    private readonly string _name;
    private readonly ParquetReader _reader;
    private readonly ParquetColumn[]? _columns;
    private readonly ArrayBufferWriter<byte> _bytes = new();
    private readonly Utf8JsonWriter _writer;
    private IList<Dictionary<string, object>> _nested = [];
    private ParquetColumn[] _withTexts = [];
    private int _nextGroup, _rows, _rowsLeft;
    private long _line;

    public ParquetEventReader(Stream stream, string name)
    {
        (_stream, _name, _writer) = (stream, name, new Utf8JsonWriter(_bytes));
        _reader = Wait(() => ParquetReader.CreateAsync(stream, leaveStreamOpen: true));

        // The library cannot decode numbers of 16 bits, but gives their bytes if it is not told what they are.
        List<Parquet.Meta.SchemaElement> halves = _reader.Metadata!.Schema.FindAll(one =>
            one.LogicalType?.FLOAT16 is not null
        );
        halves.ForEach(half => half.LogicalType = null);
        IReadOnlyList<Parquet.Schema.Field> fields = Wait(() => Task.FromResult(_reader.Schema.Fields));
        ParquetColumn[] columns =
        [
            .. fields
                .Select(field => ParquetColumn.For(field, halves.Exists(half => half.Name == field.Name)))
                .OfType<ParquetColumn>(),
        ];
        _columns = columns.Length == fields.Count && columns.Length > 0 ? columns : null;
        Format = _columns is null ? JsonFormat.Instance : new PackedRowFormat([.. fields.Select(field => field.Name)]);
    }

    public IEventFormat Format { get; }

    public long? Count => _reader.Metadata?.NumRows;

    public bool TryRead(out ReadOnlySpan<byte> bytes, out long line)
    {
        while (_rowsLeft == 0 && _nextGroup < _reader.RowGroupCount)
        {
            _rowsLeft = _rows = Wait(ReadGroupAsync);
        }

        bytes =
            _rowsLeft == 0 ? default
            : _columns is null ? NextNested()
            : NextFlat(_columns);
        line = ++_line;
        return !bytes.IsEmpty;
    }

    public void Dispose()
    {
        _reader.DisposeAsync().AsTask().Wait();
        _writer.Dispose();
        _stream.Dispose();
    }

    private async Task<int> ReadGroupAsync()
    {
        using ParquetRowGroupReader group = _reader.OpenRowGroupReader(_nextGroup++);
        if (_columns is null)
        {
            _nested = (await ParquetSerializer.DeserializeUntypedAsync(_stream, rowGroupIndex: _nextGroup - 1)).Data;
            Array.ForEach(_nested.Count > 0 ? _reader.Schema.DataFields : [], field => MendBooleans(field, group));
            return _nested.Count;
        }

        foreach (ParquetColumn column in group.RowCount > 0 ? _columns : [])
        {
            await column.ReadAsync(group, _stream);
        }

        _withTexts = Array.FindAll(_columns, column => column.HasTexts);
        return (int)group.RowCount;
    }

    private void MendBooleans(Parquet.Schema.DataField field, ParquetRowGroupReader group)
    {
        foreach (
            (int row, bool? value) in (
                ParquetBooleans.Read(_stream, field, group.GetMetadata(field)?.MetaData) ?? []
            ).Index()
        )
        {
            Dictionary<string, object>? holder = field
                .Path.ToList()
                .SkipLast(1)
                .Aggregate((Dictionary<string, object>?)_nested[row], (outer, key) =>
                    outer?.GetValueOrDefault(key) as Dictionary<string, object>
                );
            if (holder is not null && value is not null)
            {
                holder[field.Name] = value;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ReadOnlySpan<byte> NextFlat(ParquetColumn[] columns)
    {
        int row = _rows - _rowsLeft--;
        _bytes.ResetWrittenCount();
        Span<PackedCell> cells = MemoryMarshal.Cast<byte, PackedCell>(_bytes.GetSpan(sizeof(ulong) * columns.Length));
        for (int i = 0; i < columns.Length; i++)
        {
            cells[i] = columns[i].Cells[row];
        }

        _bytes.Advance(sizeof(ulong) * columns.Length);
        foreach (ParquetColumn column in _withTexts)
        {
            _bytes.Write(column.NextText(row));
        }

        return _bytes.WrittenSpan;
    }

    private ReadOnlySpan<byte> NextNested()
    {
        _bytes.ResetWrittenCount();
        _writer.Reset();
        JsonSerializer.Serialize(_writer, _nested[^_rowsLeft--], Options);
        return _bytes.WrittenSpan;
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
        public override ReadOnlyMemory<char> Read(
            ref Utf8JsonReader reader,
            Type typeToConvert,
            JsonSerializerOptions options
        ) => reader.GetString().AsMemory();

        public override void Write(Utf8JsonWriter writer, ReadOnlyMemory<char> value, JsonSerializerOptions options) =>
            writer.WriteStringValue(value.Span);

        public override void WriteAsPropertyName(
            Utf8JsonWriter writer,
            ReadOnlyMemory<char> value,
            JsonSerializerOptions options
        ) => writer.WritePropertyName(value.Span);
    }
}
