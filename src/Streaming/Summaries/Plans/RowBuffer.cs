using System.Runtime.InteropServices;
using Driftd.Core.Sketches;
using Driftd.Streaming.Events;
using Driftd.Streaming.Events.Privacy;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Summaries.Plans;

/// <summary>Decoded and encoded events, in arrays that are used again for the next batch.</summary>
internal sealed class RowBuffer(Encoder encoder)
{
    private readonly int _width = encoder.Schema.Width;
    private readonly List<Mismatch> _mismatches = [];
    private readonly List<byte> _labels = [];

    public Encoder Encoder => encoder;

    public int Count { get; private set; }

    public double[] Rows { get; private set; } = [];

    public float[] Points { get; private set; } = [];

    public long[] Times { get; private set; } = [];

    /// <summary>Each row's number in the stream.</summary>
    public long[] Positions { get; private set; } = [];

    /// <summary>Where limits cut the events short.</summary>
    public HashSet<(string Path, Omission Why)> Omissions { get; } = [];

    /// <summary>All the values of the same events, where they came from a decoder.</summary>
    public ValueTape? Tape { get; set; }

    public void Clear()
    {
        Omissions.Clear();
        Count = 0;
        _mismatches.Clear();
        _labels.Clear();
    }

    /// <summary>Blanks the row after the last, for a new event or a new try at one; returns where it starts.</summary>
    public int Open()
    {
        if (Count == Times.Length)
        {
            int capacity = Math.Max(16, 2 * Count);
            (Rows, Points) = (Resized(Rows, capacity * _width), Resized(Points, capacity * encoder.Dimensions));
            (Times, Positions) = (Resized(Times, capacity), Resized(Positions, capacity));
        }

        while (_mismatches.Count > 0 && _mismatches[^1].Row == Count)
        {
            _mismatches.RemoveAt(_mismatches.Count - 1);
        }

        Rows.AsSpan(Count * _width, _width).Fill(double.NaN);
        return Count * _width;
    }

    /// <summary>Keeps the open row.</summary>
    public void Commit(long position, long time)
    {
        (Positions[Count], Times[Count]) = (position, time);
        Count++;
    }

    /// <summary>Notes something about the open row.</summary>
    public void Note(MismatchKind kind, int field, long key = 0, ReadOnlySpan<byte> label = default)
    {
        int start = _labels.Count;
        bool fits = label.Length <= FrequentItems.LabelBytes;
        _labels.AddRange(fits ? label : Excerpt.Safe(label[..(FrequentItems.LabelBytes - Excerpt.Ellipsis.Length)]));
        _labels.AddRange(fits ? [] : Excerpt.Ellipsis);
        _mismatches.Add(new Mismatch(Count, kind, field, key, start, _labels.Count - start));
    }

    public void Encode() => encoder.Encode(Rows.AsSpan(0, Count * _width), Points);

    /// <summary>Appends one row of another buffer, already encoded.</summary>
    public void CopyRow(RowBuffer source, int row)
    {
        int at = Open();
        source.Rows.AsSpan(row * _width, _width).CopyTo(Rows.AsSpan(at));
        source
            .Points.AsSpan(row * encoder.Dimensions, encoder.Dimensions)
            .CopyTo(Points.AsSpan(Count * encoder.Dimensions));
        foreach (Mismatch mismatch in source.MismatchesOf(row, 1))
        {
            Note(mismatch.Kind, mismatch.Field, mismatch.Key, source.Label(mismatch));
        }

        Commit(source.Positions[row], source.Times[row]);
    }

    public ReadOnlySpan<Mismatch> MismatchesOf(int start, int count) =>
        CollectionsMarshal.AsSpan(_mismatches)[FirstMismatch(start)..FirstMismatch(start + count)];

    public ReadOnlySpan<byte> Label(Mismatch mismatch) =>
        CollectionsMarshal.AsSpan(_labels).Slice(mismatch.LabelStart, mismatch.LabelLength);

    private static T[] Resized<T>(T[] array, int length)
    {
        Array.Resize(ref array, length);
        return array;
    }

    private int FirstMismatch(int row) => ~CollectionsMarshal.AsSpan(_mismatches).BinarySearch(new JustBefore(row));

    private readonly struct JustBefore(int row) : IComparable<Mismatch>
    {
        public int CompareTo(Mismatch other) => other.Row < row ? 1 : -1;
    }
}

/// <summary>Something about a row that its numbers cannot hold.</summary>
internal readonly record struct Mismatch(
    int Row,
    MismatchKind Kind,
    int Field,
    long Key,
    int LabelStart,
    int LabelLength
);

internal enum MismatchKind
{
    /// <summary>A field that the schema lacks; the label is its name.</summary>
    NewField,

    /// <summary>A value that the category has no code for; the label is its text.</summary>
    NewValue,

    /// <summary>A value of another type than the field's.</summary>
    WrongType,
}
