using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Signs;

/// <summary>
/// A window's sample of whole events, by columns. A column holds the first value that each event has at a path.
/// </summary>
internal sealed class SampleTable(Profile window)
{
    private const int Absent = -1, Block = 32;

    private readonly EventSample _sample = window.Sample;
    private readonly int[]?[] _cells = new int[window.Fields.Count][];
    private readonly Dictionary<int, Groups> _groups = [];
    private readonly double[]?[] _numbers = new double[window.Fields.Count][];
    private readonly Dictionary<int, float[]> _ranks = [];

    public EventSample.Entry[] Events => field ??= _sample.InOrder();

    public Profile Window => window;

    public int Count => Events.Length;

    public ReadOnlySpan<EventSample.Cell> CellsOf(int row) => _sample.CellsOf(Events[row]);

    public ReadOnlySpan<byte> BytesOf(in EventSample.Cell cell) => _sample.BytesOf(cell);

    public EventSample.Cell? At(FieldProfile? field, int row) =>
        field is not null && Column(field)[row] is not Absent and int cell ? _sample.Cells[cell] : null;

    public string TextOf(in EventSample.Cell cell) =>
        cell.Kind switch
        {
            ValueKind.Vector =>
                $"[{string.Join(", ", MemoryMarshal.Cast<byte, float>(BytesOf(cell)).ToArray().Take(6).Select(part => Figures.Number(part, 4)))}"
                    + (cell.Length > 6 * sizeof(float) ? ", ...]" : "]"),
            ValueKind.List => $"({cell.Number} items)",
            ValueKind.Number or ValueKind.Boolean => KnownValues.Label(cell.Kind, cell.Number),
            _ => Encoding.UTF8.GetString(BytesOf(cell)),
        };

    /// <summary>Some values of a field, from all through the window.</summary>
    public IEnumerable<EventSample.Cell> Spread(FieldProfile field, int most)
    {
        int[] cells = Column(field);
        int present = cells.Length - cells.AsSpan().Count(Absent), stride = Math.Max(1, (present + most - 1) / most);
        return cells.Where(cell => cell != Absent).Where((_, i) => i % stride == 0).Select(cell => _sample.Cells[cell]);
    }

    /// <summary>For each event, where its value is among the sample's, or a negative number if it has none.</summary>
    public int[] Column(FieldProfile field)
    {
        if (_cells[field.Slot] is null)
        {
            Gather(field.Slot / Block * Block);
        }

        return _cells[field.Slot]!;
    }

    /// <summary>NaN where an event has no number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Numbers(FieldProfile field)
    {
        if (_numbers[field.Slot] is not { } numbers)
        {
            ReadOnlySpan<EventSample.Cell> all = _sample.Cells;
            int[] cells = Column(field);
            _numbers[field.Slot] = numbers = GC.AllocateUninitializedArray<double>(cells.Length);
            for (int row = 0; row < cells.Length; row++)
            {
                numbers[row] = cells[row] == Absent ? double.NaN : all[cells[row]].Number;
            }
        }

        return numbers;
    }

    /// <summary>
    /// Mid-ranks with mean 0 and length 1. Events with no number have 0, and so do all if the numbers are the same.
    /// </summary>
    public float[] Ranks(FieldProfile field)
    {
        if (_ranks.TryGetValue(field.Slot, out float[]? ranks))
        {
            return ranks;
        }

        (double[] values, int[] rows) = ([.. Numbers(field)], [.. Enumerable.Range(0, Count)]);
        Array.Sort(values, rows);
        _ranks[field.Slot] = ranks = new float[Count];
        int first = values.Count(double.IsNaN);
        for (int start = first, end; start < Count; start = end)
        {
            for (end = start + 1; end < Count && values[end] == values[start];)
            {
                end++;
            }

            foreach (int row in rows.AsSpan(start..end))
            {
                ranks[row] = start + end - first - Count;
            }
        }

        TensorPrimitives.Divide<float>(ranks, Math.Max(1e-9f, TensorPrimitives.Norm<float>(ranks)), ranks);
        return ranks;
    }

    public Groups GroupsBy(FieldProfile field) =>
        _groups.TryGetValue(field.Slot, out Groups? groups) ? groups : _groups[field.Slot] = Group(Column(field));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Groups Group(int[] cells)
    {
        // An open table that the whole sample fills to a quarter. It holds the numbers of the groups, from 1.
        const int SlotBits = 12;
        Span<ushort> slots = stackalloc ushort[1 << SlotBits];
        Span<long> keys = stackalloc long[cells.Length + 1];
        Span<int> sizes = stackalloc int[cells.Length + 1];
        ReadOnlySpan<EventSample.Cell> all = _sample.Cells;
        (int[] groupOf, List<EventSample.Cell> values) = (GC.AllocateUninitializedArray<int>(cells.Length), []);
        for (int row = 0; row < cells.Length; row++)
        {
            int number = 0;
            if (cells[row] != Absent)
            {
                long key = all[cells[row]].Key;
                int slot = (int)(((ulong)(key ^ (key >>> 32)) * 0x9E3779B97F4A7C15) >> (64 - SlotBits));
                while ((number = slots[slot]) != 0 && keys[number] != key)
                {
                    slot = (slot + 1) & (slots.Length - 1);
                }

                if (number == 0)
                {
                    values.Add(all[cells[row]]);
                    keys[number = slots[slot] = (ushort)values.Count] = key;
                }
            }

            sizes[number]++;
            groupOf[row] = number - 1;
        }

        return new Groups(groupOf, values, [.. sizes.Slice(1, values.Count)]);
    }

    /// <summary>One pass serves a block of columns, since the neighbours of one are soon asked for.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Gather(int first)
    {
        EventSample.Entry[] events = Events;
        ReadOnlySpan<EventSample.Cell> cells = _sample.Cells;
        int count = Math.Min(Block, _cells.Length - first);
        for (int slot = first; slot < first + count; slot++)
        {
            (_cells[slot] = GC.AllocateUninitializedArray<int>(events.Length)).AsSpan().Fill(Absent);
        }

        ReadOnlySpan<int[]?> columns = _cells.AsSpan(first, count);
        for (int row = 0; row < events.Length; row++)
        {
            for (int at = events[row].First, end = at + events[row].Count; at < end; at++)
            {
                if (
                    cells[at].Slot - first is var column
                    && (uint)column < (uint)columns.Length
                    && columns[column]![row] == Absent
                )
                {
                    columns[column]![row] = at;
                }
            }
        }
    }
}

/// <summary>The events of a sample, sorted by a field's values.</summary>
/// <param name="Of">Each event's group; negative if it lacks the field.</param>
internal sealed record Groups(int[] Of, List<EventSample.Cell> Values, List<int> Sizes)
{
    public int Count => Values.Count;
}
