using System.Globalization;
using Driftd.Streaming.Ingest.Formats.Binary;
using Parquet;
using Parquet.Schema;

namespace Driftd.Streaming.Ingest.Sources.Files;

/// <summary>
/// A column of plain values in a Parquet file, read a row group at a time into arrays that are used again.
/// </summary>
internal abstract class ParquetColumn
{
    /// <summary>Null for a list, a map, a record, or a type that is left to the library's own rows.</summary>
    public static ParquetColumn? For(Field field)
    {
        if (field is not DataField { MaxRepetitionLevel: 0 } data)
        {
            return null;
        }

        ParquetColumn?[] candidates =
        [
            Of<double>(data, (row, value) => row.Number(value)),
            Of<float>(data, (row, value) => row.Number(AsWritten(value))),
            Of<decimal>(data, (row, value) => row.Number((double)value)),
            Of<long>(data, (row, value) => row.Integer(value)),
            Of<int>(data, (row, value) => row.Number(value)),
            Of<short>(data, (row, value) => row.Number(value)),
            Of<sbyte>(data, (row, value) => row.Number(value)),
            Of<bool>(data, (row, value) => row.Boolean(value)),
            Of<ReadOnlyMemory<char>>(data, (row, value) => row.Text(value.Span)),
            Of<DateTime>(data, AddTime),
        ];
        return Array.Find(candidates, column => column is not null);
    }

    public abstract Task ReadAsync(ParquetRowGroupReader group);

    /// <summary>Adds the cell of the group's next row.</summary>
    public abstract void AddNext(PackedRow row);

    private static Typed<T>? Of<T>(DataField field, Action<PackedRow, T> add)
        where T : struct => field.ClrType == typeof(T) ? new Typed<T>(field, add) : null;

    /// <summary>0.1 rather than 0.10000000149, so that its decimals are those that were meant.</summary>
    private static double AsWritten(float value)
    {
        Span<byte> text = stackalloc byte[32];
        return
            value.TryFormat(text, out int length, default, CultureInfo.InvariantCulture)
            && Events.NumberText.TryParse(text[..length], out double number)
            ? number
            : value;
    }

    private static void AddTime(PackedRow row, DateTime time)
    {
        Span<char> text = stackalloc char[40];
        time.TryFormat(text, out int length, "yyyy-MM-ddTHH:mm:ss.FFFFFFFK", CultureInfo.InvariantCulture);
        row.Text(text[..length]);
    }

    private sealed class Typed<T>(DataField field, Action<PackedRow, T> add) : ParquetColumn
        where T : struct
    {
        private T[] _values = [];
        private int[] _defined = [];
        private int _row, _value;

        public override async Task ReadAsync(ParquetRowGroupReader group)
        {
            int rows = checked((int)group.RowCount);
            if (_values.Length < rows)
            {
                (_values, _defined) = (new T[rows], new int[field.MaxDefinitionLevel > 0 ? rows : 0]);
            }

            (_row, _value) = (0, 0);
            await group.ReadRawAsync(
                field,
                _values.AsMemory(0, rows),
                _defined.Length > 0 ? _defined.AsMemory(0, rows) : (Memory<int>?)null,
                null
            );
        }

        public override void AddNext(PackedRow row)
        {
            if (_defined.Length > 0 && _defined[_row++] == 0)
            {
                row.Null();
            }
            else
            {
                add(row, _values[_value++]);
            }
        }
    }
}
