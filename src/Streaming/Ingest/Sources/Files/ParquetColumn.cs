using System.Buffers;
using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Text;
using Driftd.Streaming.Ingest.Formats.Binary;
using Driftd.Streaming.Ingest.Formats.Structure;
using Parquet;
using Parquet.Schema;

namespace Driftd.Streaming.Ingest.Sources.Files;

/// <summary>
/// A column of plain values in a Parquet file, read a row group at a time into arrays that are used again.
/// </summary>
internal sealed class ParquetColumn
{
    private const int LongestSpelling = 40;

    private readonly DataField _field;
    private readonly ArrayBufferWriter<byte> _texts = new();
    private Func<ParquetRowGroupReader, Task>? _read;
    private int _textAt;

    private ParquetColumn(DataField field) => _field = field;

    /// <summary>One for each row of the group.</summary>
    public PackedCell[] Cells { get; private set; } = [];

    public bool HasTexts => _texts.WrittenCount > 0;

    /// <summary>Null for a list, a map, a record, or a type that is left to the library's own rows.</summary>
    /// <param name="isHalf">Whether its bytes are numbers of 16 bits.</param>
    public static ParquetColumn? For(Field field, bool isHalf)
    {
        if (field is not DataField { MaxRepetitionLevel: 0 } data)
        {
            return null;
        }

        var column = new ParquetColumn(data);
        column.Offer<double>(value => PackedCell.Of(value));
        column.Offer<float>(value => PackedCell.Of(AsWritten(value)));
        column.Offer<decimal>(value => PackedCell.Of((double)value));
        column.Offer<long>(column.Integer);
        column.Offer<int>(value => PackedCell.Of(value));
        column.Offer<short>(value => PackedCell.Of(value));
        column.Offer<sbyte>(value => PackedCell.Of(value));
        column.Offer<bool>(value => PackedCell.Of(PackedCell.Box.Boolean, value ? 1 : 0));
        column.Offer<ReadOnlyMemory<char>>(column.Text);
        column.Offer<DateTime>(time => column.Spell(PackedCell.Box.Text, time, "yyyy-MM-ddTHH:mm:ss.FFFFFFFK"));
        if (isHalf)
        {
            column.Offer<ReadOnlyMemory<byte>>(bytes =>
                PackedCell.Of(AsWritten(BinaryPrimitives.ReadHalfLittleEndian(bytes.Span))));
        }

        return column._read is null ? null : column;
    }

    public Task ReadAsync(ParquetRowGroupReader group, Stream file)
    {
        if (ParquetBooleans.Read(file, _field, group.GetMetadata(_field)?.MetaData) is not { } booleans)
        {
            return _read!(group);
        }

        Cells = Array.ConvertAll(booleans, value =>
            value is null ? PackedCell.Null : PackedCell.Of(PackedCell.Box.Boolean, value.Value ? 1 : 0));
        return Task.CompletedTask;
    }

    /// <summary>The bytes of a row's cell. Rows must be asked for in order.</summary>
    public ReadOnlySpan<byte> NextText(int row)
    {
        int length = Cells[row].Length;
        return _texts.WrittenSpan.Slice((_textAt += length) - length, length);
    }

    /// <summary>0.1 rather than 0.10000000149, so that its decimals are those that were meant.</summary>
    private static double AsWritten<T>(T value)
        where T : IFloatingPoint<T>
    {
        Span<byte> text = stackalloc byte[LongestSpelling];
        return
            value.TryFormat(text, out int length, default, CultureInfo.InvariantCulture)
            && Events.NumberText.TryParse(text[..length], out double number)
            ? number
            : double.CreateTruncating(value);
    }

    private void Offer<T>(Func<T, PackedCell> pack)
        where T : struct => _read = _field.ClrType == typeof(T) ? group => ReadAsync(group, pack) : _read;

    private async Task ReadAsync<T>(ParquetRowGroupReader group, Func<T, PackedCell> pack)
        where T : struct
    {
        int rows = checked((int)group.RowCount);
        T[] values = ArrayPool<T>.Shared.Rent(rows);
        int[] defined = ArrayPool<int>.Shared.Rent(_field.MaxDefinitionLevel > 0 ? rows : 0);
        await group.ReadRawAsync(
            _field,
            values.AsMemory(0, rows),
            defined.Length > 0 ? defined.AsMemory(0, rows) : (Memory<int>?)null,
            null
        );
        (Cells, _textAt) = (Cells.Length < rows ? new PackedCell[rows] : Cells, 0);
        _texts.ResetWrittenCount();
        Pack(values, defined, Cells.AsSpan(0, rows), pack);

        // The library makes an array for each text, which is let go while it is young.
        ArrayPool<T>.Shared.Return(values, clearArray: RuntimeHelpers.IsReferenceOrContainsReferences<T>());
        ArrayPool<int>.Shared.Return(defined);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Pack<T>(T[] values, int[] defined, Span<PackedCell> cells, Func<T, PackedCell> pack)
    {
        for (int row = 0, next = 0; row < cells.Length; row++)
        {
            cells[row] = defined.Length > 0 && defined[row] == 0 ? PackedCell.Null : pack(values[next++]);
        }
    }

    private PackedCell Integer(long value) =>
        value is >= -EventTree.LargestExact and <= EventTree.LargestExact
            ? PackedCell.Of(value)
            : Spell(PackedCell.Box.Integer, value, null);

    private PackedCell Text(ReadOnlyMemory<char> text)
    {
        int length = Encoding.UTF8.GetBytes(text.Span, _texts.GetSpan(3 * text.Length));
        _texts.Advance(length);
        return PackedCell.Of(PackedCell.Box.Text, length);
    }

    private PackedCell Spell<T>(PackedCell.Box kind, T value, string? format)
        where T : IUtf8SpanFormattable
    {
        value.TryFormat(_texts.GetSpan(LongestSpelling), out int length, format, CultureInfo.InvariantCulture);
        _texts.Advance(length);
        return PackedCell.Of(kind, length);
    }
}
