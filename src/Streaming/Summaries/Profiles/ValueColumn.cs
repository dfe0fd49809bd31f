using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Driftd.Streaming.Summaries.Profiles;

/// <summary>
/// The values that one path has in a batch of events. A judge takes them together, while their model is in cache.
/// </summary>
/// <param name="number">Its place among the tape's columns.</param>
/// <param name="next">The number of the path for the sink after the tape.</param>
internal sealed class ValueColumn(string path, int number, int next, bool ignored)
{
    private readonly ulong _salt = XxHash3.HashToUInt64(MemoryMarshal.AsBytes(path.AsSpan())) | 1;
    private Value[] _values = [];

    public string Path => path;

    public int Number => number;

    public int Next => next;

    public bool Ignored => ignored;

    /// <summary>The column of the numbers in its vectors.</summary>
    public int? Elements { get; set; }

    public int Count { get; set; }

    /// <summary>Whatever the tape's present reader keeps this path in.</summary>
    public object? Reader { get; set; }

    public ReadOnlySpan<Value> From(int first) => _values.AsSpan(first..Count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(Value value)
    {
        if (Count == _values.Length)
        {
            Array.Resize(ref _values, Math.Max(4, 2 * Count));
        }

        _values[Count++] = value;
    }

    /// <summary>Adds a number, unless room would have to be made.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryAdd(long key, int row)
    {
        (Value[] values, int count) = (_values, Count);
        if ((uint)count >= (uint)values.Length)
        {
            return false;
        }

        (values[count], Count) = (new Value(key, row, ValueKind.Number), count + 1);
        return true;
    }

    /// <summary>An event's hash is the sum of its values', so that the order of its keys does not matter.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Hash(long key) => Math.BigMul((ulong)key ^ 0x9E3779B97F4A7C15, _salt, out ulong low) ^ low;

    /// <summary>The place of the first value of the events from a row on.</summary>
    public int FirstOf(int row) =>
        Count == 0 || _values[Count - 1].Row < row ? Count
        : _values[0].Row >= row ? 0
        : ~_values.AsSpan(0, Count).BinarySearch(new JustBefore(row));

    private readonly struct JustBefore(int row) : IComparable<Value>
    {
        public int CompareTo(Value other) => other.Row < row ? 1 : -1;
    }
}
