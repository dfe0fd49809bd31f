using System.Runtime.CompilerServices;
using Driftd.Streaming.Judging.Baselines;

namespace Driftd.Streaming.Judging.Fields;

/// <summary>The events that are kept, sorted by one field's values.</summary>
internal sealed class Groups
{
    private readonly ushort[] _of = new ushort[Stride.Kept];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Groups(Column column, RecentEvents events)
    {
        // An open table that all the events would fill to a quarter.
        const int SlotBits = 12;
        Span<ushort> slots = stackalloc ushort[1 << SlotBits];
        for (long word = events.First >> 5; word <= (events.Count - 1) >> 5; word++)
        {
            ReadOnlySpan<long> keys = column.Keys(word);
            foreach (int at in Bits.In(column.Present(word)))
            {
                long key = keys[at];
                int slot = (int)(((ulong)(key ^ (key >>> 32)) * 0x9E3779B97F4A7C15) >> (64 - SlotBits));
                while (slots[slot] != 0 && Keys[slots[slot]] != key)
                {
                    slot = (slot + 1) & (slots.Length - 1);
                }

                if (slots[slot] == 0)
                {
                    slots[slot] = (ushort)Keys.Count;
                    Keys.Add(key);
                }

                _of[Column.Place(word * Stride.Width) + at] = slots[slot];
            }
        }
    }

    /// <summary>The value of each group. The first stands for the events that lack the field.</summary>
    public List<long> Keys { get; } = [0];

    public int Count => Keys.Count;

    public int Of(long index) => _of[Column.Place(index)];

    /// <summary>Adds some events of a word to the counts of their groups.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Tally(long word, uint events, Span<int> counts)
    {
        ReadOnlySpan<ushort> groups = _of.AsSpan(Column.Place(word * Stride.Width), Stride.Width);
        foreach (int at in Bits.In(events))
        {
            counts[groups[at]]++;
        }
    }
}
