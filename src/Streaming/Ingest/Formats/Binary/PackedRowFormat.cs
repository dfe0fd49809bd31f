using System.Runtime.InteropServices;
using System.Text;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats.Structure;

namespace Driftd.Streaming.Ingest.Formats.Binary;

/// <summary>An event is a <see cref="PackedRow"/> with a cell for each of these columns.</summary>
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

        public Rejection? Decode(ReadOnlySpan<byte> bytes)
        {
            // A row past the limit comes cut short.
            if (bytes.Length > Limits.EventBytes)
            {
                return Rejection.TooLarge;
            }

            (EventTree tree, PathNode[]? places) = (_flattener.Tree, _flattener.IsCrowded ? null : _places);
            tree.Clear();
            if (places is not null)
            {
                foreach (PathNode place in places)
                {
                    bytes = Give(place, bytes);
                }

                return null;
            }

            tree.Open(ValueKind.Object);
            foreach (byte[] column in columns)
            {
                tree.Key(column);
                bytes = AddToTree(bytes);
            }

            tree.Close(0);
            _flattener.Event();
            _places =
                _flattener.Outline is { Holds: true } outline && outline.Steps.Length == columns.Length
                    ? [.. outline.Steps.ToArray().Select(value => value.Place)]
                    : null;
            return null;
        }

        private ReadOnlySpan<byte> Give(PathNode place, ReadOnlySpan<byte> bytes)
        {
            if ((PackedRow.Tag)bytes[0] == PackedRow.Tag.Number)
            {
                _flattener.Number(place, MemoryMarshal.Read<double>(bytes[1..]), default);
                return bytes[(1 + sizeof(double))..];
            }

            _flattener.Tree.Clear();
            bytes = AddToTree(bytes);
            _flattener.Value(place, 0);
            return bytes;
        }

        /// <summary>Returns what follows the cell.</summary>
        private ReadOnlySpan<byte> AddToTree(ReadOnlySpan<byte> bytes)
        {
            EventTree tree = _flattener.Tree;
            var tag = (PackedRow.Tag)bytes[0];
            bytes = bytes[1..];
            switch (tag)
            {
                case PackedRow.Tag.Number:
                    tree.Number(MemoryMarshal.Read<double>(bytes));
                    return bytes[sizeof(double)..];
                case PackedRow.Tag.Integer:
                    tree.Integer(MemoryMarshal.Read<long>(bytes));
                    return bytes[sizeof(long)..];
                case PackedRow.Tag.Text:
                    int length = MemoryMarshal.Read<int>(bytes);
                    tree.Text(bytes.Slice(sizeof(int), length));
                    return bytes[(sizeof(int) + length)..];
                case PackedRow.Tag.Null:
                    tree.Null();
                    return bytes;
                default:
                    tree.Boolean(tag == PackedRow.Tag.True);
                    return bytes;
            }
        }
    }
}
