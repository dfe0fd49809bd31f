using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Driftd.Core.Numerics;
using Driftd.Core.Sketches;

namespace Driftd.Streaming.Summaries.Profiles;

/// <summary>
/// A uniform sample of whole events, with no plan: those with the smallest random keys, as many as fit. It serves
/// what no single field shows, such as relations and segments, and it gives the examples.
/// </summary>
internal sealed class EventSample
{
    public const int Capacity = 1024;

    private const int MostBytes = 1 << 20, CellBytes = 20;

    private readonly List<Entry> _entries = [];
    private readonly List<Cell> _cells = [];
    private readonly List<byte> _bytes = [];
    private ulong _threshold = ulong.MaxValue;

    public ReadOnlySpan<Cell> Cells => CollectionsMarshal.AsSpan(_cells);

    private int Size => (CellBytes * _cells.Count) + _bytes.Count;

    /// <summary>The sample, in the order in which its events came.</summary>
    public Entry[] InOrder()
    {
        Shrink();
        Entry[] entries = [.. _entries];
        for (int i = 1; i < entries.Length; i++)
        {
            if (entries[i].Row < entries[i - 1].Row)
            {
                Array.Sort(Array.ConvertAll(entries, entry => entry.Row), entries);
                break;
            }
        }

        return entries;
    }

    public ReadOnlySpan<Cell> CellsOf(in Entry entry) =>
        CollectionsMarshal.AsSpan(_cells).Slice(entry.First, entry.Count);

    public ReadOnlySpan<byte> BytesOf(in Cell cell) => CollectionsMarshal.AsSpan(_bytes).Slice(cell.Start, cell.Length);

    /// <summary>The tape's columns must know their fields.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Offer(ValueTape tape, int row, long position)
    {
        ulong key = SeededRandom.Mix(tape[row].Hash + (ulong)position);
        if (key < _threshold)
        {
            Take(tape, row, key, position);
        }
    }

    public void Clear()
    {
        _entries.Clear();
        _cells.Clear();
        _bytes.Clear();
        _threshold = ulong.MaxValue;
    }

    /// <param name="slots">Where each of the other's fields is kept here.</param>
    public void Merge(EventSample other, int[] slots)
    {
        _threshold = Math.Min(_threshold, other._threshold);
        foreach (Entry entry in other._entries.Where(entry => entry.Key < _threshold))
        {
            _entries.Add(entry with { First = _cells.Count });
            foreach (Cell cell in other.CellsOf(entry))
            {
                _cells.Add(cell with { Slot = slots[cell.Slot], Start = _bytes.Count });
                _bytes.AddRange(other.BytesOf(cell));
            }
        }

        Shrink();
    }

    /// <summary>Moves the values to new slots, and drops those whose new slot is negative.</summary>
    public void Renumber(int[] slots) => Compact(slots);

    public void ShiftRows(long by)
    {
        foreach (ref Entry entry in CollectionsMarshal.AsSpan(_entries))
        {
            entry = entry with { Row = entry.Row + by };
        }
    }

    public void Write(BinaryWriter writer)
    {
        Shrink();
        writer.Write(_threshold);
        writer.WriteArray<Entry>(CollectionsMarshal.AsSpan(_entries));
        writer.WriteArray<Cell>(CollectionsMarshal.AsSpan(_cells));
        writer.WriteArray<byte>(CollectionsMarshal.AsSpan(_bytes));
    }

    public void Read(BinaryReader reader, int fields)
    {
        _threshold = reader.ReadUInt64();
        _entries.AddRange(reader.ReadArray<Entry>());
        BinaryArrays.Require(_entries.Count <= Capacity);
        _cells.AddRange(reader.ReadArray<Cell>());
        _bytes.AddRange(reader.ReadArray<byte>());
        BinaryArrays.Require(
            _entries.TrueForAll(entry =>
                entry is { First: >= 0, Count: >= 0 } && entry.First + entry.Count <= _cells.Count
            )
        );
        BinaryArrays.Require(
            _cells.TrueForAll(cell =>
                (uint)cell.Slot < fields && cell.Start >= 0 && cell.Start + cell.Length <= _bytes.Count
            )
        );
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Take(ValueTape tape, int row, ulong key, long position)
    {
        ReadOnlySpan<ValueTape.Place> places = tape.PlacesOf(row);
        ReadOnlySpan<ValueColumn> columns = tape.Columns;
        ReadOnlySpan<ValueForm> forms = tape.Forms;
        int first = _cells.Count, end = _bytes.Count;
        _entries.Add(new Entry(key, position, tape[row].Offset, tape[row].Partition, first, places.Length));
        _bytes.AddRange(tape.BytesOf(row));
        CollectionsMarshal.SetCount(_cells, first + places.Length);
        Span<Cell> cells = CollectionsMarshal.AsSpan(_cells).Slice(first, places.Length);
        for (int i = 0; i < places.Length; i++)
        {
            ref readonly Value value = ref places[i].Value;
            int length = value.HasForm ? forms[value.Form].Kept : 0;

            // Part by part, since a packed struct that is built whole goes through the stack.
            ref Cell cell = ref cells[i];
            cell.Key = value.Key;
            cell.Start = end;
            cell.Slot = columns[places[i].Column].Field!.Slot;
            cell.Length = (ushort)length;
            cell.Kind = value.Kind;
            end += length;
        }

        if (_entries.Count >= 2 * Capacity || Size >= 2 * MostBytes)
        {
            Shrink();
        }
    }

    /// <summary>
    /// Keeps the most events with the smallest keys that fit, which is the same set whenever it is done.
    /// </summary>
    private void Shrink()
    {
        if (_entries.Count > Capacity || Size > MostBytes)
        {
            Span<ulong> keys = stackalloc ulong[_entries.Count];
            Span<int> sizes = stackalloc int[_entries.Count];
            for (int i = 0; i < keys.Length; i++)
            {
                Entry entry = _entries[i];
                int bytes =
                    entry.Count == 0
                        ? 0
                        : CellsOf(entry)[^1].Start + CellsOf(entry)[^1].Length - CellsOf(entry)[0].Start;
                (keys[i], sizes[i]) = (entry.Key, (CellBytes * entry.Count) + bytes);
            }

            keys.Sort(sizes);
            int fit = 0;
            for (long size = sizes[0]; ++fit < Math.Min(keys.Length, Capacity) && (size += sizes[fit]) <= MostBytes;)
            {
            }

            _threshold = fit < keys.Length ? Math.Min(_threshold, keys[fit]) : _threshold;
        }

        foreach (ref readonly Entry entry in _threshold == ulong.MaxValue ? [] : CollectionsMarshal.AsSpan(_entries))
        {
            if (entry.Key >= _threshold)
            {
                Compact(slots: null);
                return;
            }
        }
    }

    private void Compact(int[]? slots)
    {
        Span<Entry> entries = CollectionsMarshal.AsSpan(_entries);
        Span<Cell> cells = CollectionsMarshal.AsSpan(_cells);
        Span<byte> bytes = CollectionsMarshal.AsSpan(_bytes);
        int entryCount = 0, cellCount = 0, byteCount = 0;
        foreach (Entry entry in entries)
        {
            if (entry.Key >= _threshold)
            {
                continue;
            }

            // An event's bytes lie together, and move as one unless values are dropped from between them.
            int first = cellCount;
            Span<Cell> own = cells.Slice(entry.First, entry.Count);
            if (slots is null && !own.IsEmpty)
            {
                (int start, int end) = (own[0].Start, own[^1].Start + own[^1].Length);
                bytes[start..end].CopyTo(bytes[byteCount..]);
                own.CopyTo(cells[first..]);
                foreach (ref Cell cell in cells.Slice(first, own.Length))
                {
                    cell.Start -= start - byteCount;
                }

                (cellCount, byteCount) = (first + own.Length, byteCount + end - start);
            }

            foreach (Cell cell in slots is null ? [] : own)
            {
                if (slots![cell.Slot] is >= 0 and int slot)
                {
                    bytes.Slice(cell.Start, cell.Length).CopyTo(bytes[byteCount..]);
                    cells[cellCount++] = cell with { Slot = slot, Start = byteCount };
                    byteCount += cell.Length;
                }
            }

            entries[entryCount++] = entry with { First = first, Count = cellCount - first };
        }

        CollectionsMarshal.SetCount(_entries, entryCount);
        CollectionsMarshal.SetCount(_cells, cellCount);
        CollectionsMarshal.SetCount(_bytes, byteCount);
    }

    /// <param name="First">The index of its first cell.</param>
    [StructLayout(LayoutKind.Sequential, Pack = 4)]
    internal readonly record struct Entry(ulong Key, long Row, long Offset, int Partition, int First, int Count);

    /// <summary>One value; see <see cref="Value"/>.</summary>
    /// <param name="Length">In bytes.</param>
    [StructLayout(LayoutKind.Sequential, Pack = 1)]
    internal record struct Cell(long Key, int Start, int Slot, ushort Length, ValueKind Kind)
    {
        public readonly double Number => Kind < ValueKind.Text ? BitConverter.Int64BitsToDouble(Key) : double.NaN;
    }
}
