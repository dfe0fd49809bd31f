using System.Globalization;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats.Structure;

namespace Driftd.Streaming.Ingest.Formats.Binary;

/// <summary>An event is a <see cref="PackedCell"/> for each of these columns, and then their texts.</summary>
internal sealed record PackedRowFormat(IReadOnlyList<string> Columns) : IEventFormat
{
    public IEventDecoder CreateDecoder(FieldSink sink) =>
        new Decoder([.. Columns.Select(Encoding.UTF8.GetBytes)], sink);

    public bool Equals(PackedRowFormat? other) => other is not null && Columns.SequenceEqual(other.Columns);

    public override int GetHashCode() => Columns.Count;

    private sealed class Decoder(byte[][] columns, FieldSink sink) : IEventDecoder
    {
        private readonly Flattener _flattener = new(sink);

        // Each column's place, once a row has shown that its cells can be given one by one.
        private PathNode[]? _places;

        // For each column, how many from it on are numbers whose text is not wanted, and the sink's number for it.
        private readonly int[] _runs = new int[columns.Length + 1], _fields = new int[columns.Length];

        public Rejection? Decode(ReadOnlySpan<byte> bytes)
        {
            // A row past the limit comes cut short.
            if (bytes.Length > Limits.EventBytes)
            {
                return Rejection.TooLarge;
            }

            ReadOnlySpan<ulong> cells = MemoryMarshal.Cast<byte, ulong>(bytes)[..columns.Length];
            _flattener.Tree.Clear();
            if (_places is null || _flattener.IsCrowded)
            {
                Flatten(cells, bytes[(sizeof(ulong) * cells.Length)..]);
            }
            else
            {
                Give(cells, bytes[(sizeof(ulong) * cells.Length)..], _places);
            }

            return null;
        }

        private static double IntegerOf(ReadOnlySpan<byte> digits) => long.Parse(digits, CultureInfo.InvariantCulture);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Give(ReadOnlySpan<ulong> cells, ReadOnlySpan<byte> texts, PathNode[] places)
        {
            for (int at = 0; at < cells.Length; at++)
            {
                ReadOnlySpan<ulong> run = cells.Slice(at, _runs[at]);
                if (!run.IsEmpty && !run.ContainsAnyInRange(PackedCell.FirstBoxed, PackedCell.LastBoxed))
                {
                    sink.Numbers(_fields.AsSpan(at, run.Length), MemoryMarshal.Cast<ulong, double>(run));
                    at += run.Length - 1;
                    continue;
                }

                var cell = new PackedCell(cells[at]);
                ReadOnlySpan<byte> text = texts[..cell.Length];
                texts = texts[text.Length..];
                if (cell.Kind == PackedCell.Box.Text)
                {
                    _flattener.Text(places[at], text);
                }
                else if (cell.Kind == PackedCell.Box.Boolean)
                {
                    sink.Boolean(places[at].Field, cell.IsTrue);
                }
                else if (cell == PackedCell.Null)
                {
                    sink.Null(places[at].Field);
                }
                else
                {
                    _flattener.Number(places[at], text.IsEmpty ? cell.Number : IntegerOf(text), text);
                }
            }
        }

        private void Flatten(ReadOnlySpan<ulong> cells, ReadOnlySpan<byte> texts)
        {
            EventTree tree = _flattener.Tree;
            tree.Open(ValueKind.Object);
            for (int at = 0; at < cells.Length; at++)
            {
                var cell = new PackedCell(cells[at]);
                ReadOnlySpan<byte> text = texts[..cell.Length];
                texts = texts[text.Length..];
                tree.Key(columns[at]);
                if (cell.Kind == PackedCell.Box.Text)
                {
                    tree.Text(text);
                }
                else if (cell.Kind == PackedCell.Box.Boolean)
                {
                    tree.Boolean(cell.IsTrue);
                }
                else if (cell == PackedCell.Null)
                {
                    tree.Null();
                }
                else
                {
                    tree.Number(text.IsEmpty ? cell.Number : IntegerOf(text), text);
                }
            }

            tree.Close(0);
            _flattener.Event();
            _places =
                _flattener.Outline is { Holds: true } outline && outline.Steps.Length == columns.Length
                    ? [.. outline.Steps.ToArray().Select(value => value.Place)]
                    : null;
            for (int at = (_places?.Length ?? 0) - 1; at >= 0; at--)
            {
                bool isBare = !double.IsNaN(new PackedCell(cells[at]).Number) && !sink.WantsText(_places![at].Field);
                (_runs[at], _fields[at]) = isBare ? (_runs[at + 1] + 1, _places![at].Field) : (0, 0);
            }
        }
    }
}
