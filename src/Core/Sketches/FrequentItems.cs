using System.Runtime.CompilerServices;
using System.Text;

namespace Driftd.Core.Sketches;

/// <summary>
/// The commonest items of a stream (Misra and Gries, "Finding Repeated Elements"). A count is never too high, and too
/// low by at most 1/(<paramref name="kept"/> + 1) of all items, also after merging. It grows with what it holds, and
/// is exact up to twice <paramref name="kept"/> different items.
/// </summary>
/// <param name="kept">A power of two.</param>
internal sealed class FrequentItems(int kept = 32)
{
    /// <summary>Longer labels are cut to this many bytes.</summary>
    public const int LabelBytes = 63;

    private const int GrowingLayout = -1;

    private Item[] _items = [];
    private ushort[] _slots = [0];
    private byte[] _labels = [];
    private int _labelBytes;

    public int Count { get; private set; }

    /// <summary>The most by which a count is too low.</summary>
    public long Error { get; private set; }

    /// <summary>The items, in no order.</summary>
    public ReadOnlySpan<Item> All => _items.AsSpan(0, Count);

    /// <summary>The items, commonest first.</summary>
    public IEnumerable<(long Key, string Label, long Count)> Items() => _items.Take(Count)
        .OrderByDescending(item => item.Count).ThenBy(item => item.Key)
        .Select(item => (item.Key, Encoding.UTF8.GetString(Label(item)), item.Count));

    public ReadOnlySpan<byte> Label(in Item item) => _labels.AsSpan(item.LabelStart, item.LabelLength);

    public long CountOf(long key) => _slots[Find(key)] is > 0 and var number ? _items[number - 1].Count : 0;

    /// <summary>Returns whether the item was not held before.</summary>
    /// <param name="key">A hash of the whole label, or the item itself.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Add(long key, long count = 1)
    {
        int slot = Find(key);
        if (_slots[slot] is > 0 and var number)
        {
            _items[number - 1].Count += count;
            return false;
        }

        if (Count == _items.Length)
        {
            slot = MakeRoom(key);
        }

        _items[Count] = new Item { Key = key, Count = count };
        _slots[slot] = (ushort)++Count;
        return true;
    }

    public void Add(long key, ReadOnlySpan<byte> label, long count = 1)
    {
        if (Add(key, count) && !label.IsEmpty)
        {
            LabelLatest(label);
        }
    }

    /// <summary>Gives a label to the item that has just been added for the first time.</summary>
    public void LabelLatest(ReadOnlySpan<byte> label)
    {
        label = label[..Math.Min(label.Length, LabelBytes)];
        if (_labelBytes + label.Length > _labels.Length)
        {
            Array.Resize(ref _labels, Math.Max(_items.Length * label.Length, 2 * (_labelBytes + label.Length)));
        }

        ShortCopy.Copy(label, _labels.AsSpan(_labelBytes));
        (_items[Count - 1].LabelStart, _items[Count - 1].LabelLength) = (_labelBytes, label.Length);
        _labelBytes += label.Length;
    }

    public void Clear()
    {
        Array.Clear(_slots);
        (Count, _labelBytes, Error) = (0, 0, 0);
    }

    public void Merge(FrequentItems other)
    {
        Error += other.Error;
        foreach (ref readonly Item item in other.All)
        {
            Add(item.Key, other.Label(item), item.Count);
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(GrowingLayout);
        writer.Write7BitEncodedInt64(Error);
        writer.Write7BitEncodedInt(Count);
        foreach (ref readonly Item item in All)
        {
            writer.Write(item.Key);
            writer.Write7BitEncodedInt64(item.Count);
            writer.Write((byte)item.LabelLength);
            writer.Write(Label(item));
        }
    }

    /// <summary>Reads into an empty sketch.</summary>
    public void Read(BinaryReader reader)
    {
        if (reader.ReadInt32() != GrowingLayout)
        {
            reader.BaseStream.Position -= sizeof(int);
            ReadFixedSlots(reader);
            return;
        }

        Error = reader.Read7BitEncodedInt64();
        for (int left = reader.Read7BitEncodedInt(); left > 0; left--)
        {
            (long key, long count) = (reader.ReadInt64(), reader.Read7BitEncodedInt64());
            BinaryArrays.Require(count > 0);
            Add(key, reader.ReadBytes(reader.ReadByte()), count);
        }
    }

    /// <summary>Reads the layout of format 1.</summary>
    private void ReadFixedSlots(BinaryReader reader)
    {
        const int Width = LabelBytes + 1;
        long[] keys = reader.ReadArray<long>(), counts = reader.ReadArray<long>(keys.Length);
        byte[] labels = reader.ReadArray<byte>(keys.Length * Width);
        foreach (int i in Enumerable.Range(0, keys.Length).Where(i => counts[i] > 0))
        {
            Add(keys[i], labels.AsSpan((i * Width) + 1, labels[i * Width] & LabelBytes), counts[i]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Find(long key)
    {
        (ushort[] slots, Item[] items) = (_slots, _items);
        int slot = (int)(((ulong)(key ^ (key >>> 32)) * 0x9E3779B97F4A7C15) >> 48) & (slots.Length - 1);
        while (slots[slot] is > 0 and var number && items[number - 1].Key != key)
        {
            slot = (slot + 1) & (slots.Length - 1);
        }

        return slot;
    }

    /// <summary>Returns the slot for a key that is not held.</summary>
    private int MakeRoom(long key)
    {
        if (Count < 2 * kept)
        {
            Array.Resize(ref _items, Math.Min(2 * kept, Math.Max(8, 8 * Count)));
            _slots = new ushort[8 * _items.Length];
        }
        else
        {
            DropRarest();
            Array.Clear(_slots);
        }

        for (int i = 0; i < Count; i++)
        {
            _slots[Find(_items[i].Key)] = (ushort)(i + 1);
        }

        return Find(key);
    }

    /// <summary>Takes from every count enough to leave at most <c>kept</c> items.</summary>
    [SkipLocalsInit]
    private void DropRarest()
    {
        Span<long> repeated = stackalloc long[Count];
        int found = 0;
        foreach (ref readonly Item item in All)
        {
            repeated[found] = item.Count;
            found += item.Count > 1 ? 1 : 0;
        }

        long cut = 1;
        if (found > kept)
        {
            repeated[..found].Sort();
            cut = repeated[found - kept - 1];
        }

        ReadOnlySpan<Item> before = found > 0 ? All : [];
        (Count, _labelBytes, Error) = (0, 0, Error + cut);
        foreach (Item item in before)
        {
            if (item.Count > cut)
            {
                if (item.LabelLength > 0)
                {
                    Label(item).CopyTo(_labels.AsSpan(_labelBytes));
                }

                _items[Count++] = item with { Count = item.Count - cut, LabelStart = _labelBytes };
                _labelBytes += item.LabelLength;
            }
        }
    }

    internal struct Item
    {
        public long Key, Count;
        public int LabelStart, LabelLength;
    }
}
