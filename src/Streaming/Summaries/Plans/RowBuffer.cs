using System.Runtime.InteropServices;
using Driftd.Core.Sketches;
using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Summaries.Plans;

/// <summary>Decoded and encoded events, in arrays that are used again for the next batch.</summary>
internal sealed class RowBuffer(Encoder encoder)
{
    private readonly int _width = encoder.Schema.Width;
    private readonly List<Oddity> _oddities = [];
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
        _oddities.Clear();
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

        while (_oddities.Count > 0 && _oddities[^1].Row == Count)
        {
            _oddities.RemoveAt(_oddities.Count - 1);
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
    public void Note(OddityKind kind, int field, long key = 0, ReadOnlySpan<byte> label = default)
    {
        label = label[..Math.Min(label.Length, FrequentItems.LabelBytes)];
        _oddities.Add(new Oddity(Count, kind, field, key, _labels.Count, label.Length));
        _labels.AddRange(label);
    }

    public void Encode() => encoder.Encode(Rows.AsSpan(0, Count * _width), Points);

    /// <summary>Appends one row of another buffer, already encoded.</summary>
    public void CopyRow(RowBuffer source, int row)
    {
        int at = Open();
        source.Rows.AsSpan(row * _width, _width).CopyTo(Rows.AsSpan(at));
        source.Points.AsSpan(row * encoder.Dimensions, encoder.Dimensions).CopyTo(Points.AsSpan(Count * encoder.Dimensions));
        foreach (Oddity oddity in source.OdditiesOf(row, 1))
        {
            Note(oddity.Kind, oddity.Field, oddity.Key, source.Label(oddity));
        }

        Commit(source.Positions[row], source.Times[row]);
    }

    public ReadOnlySpan<Oddity> OdditiesOf(int start, int count) => CollectionsMarshal.AsSpan(_oddities)[FirstOddity(start)..FirstOddity(start + count)];

    public ReadOnlySpan<byte> Label(Oddity oddity) => CollectionsMarshal.AsSpan(_labels).Slice(oddity.LabelStart, oddity.LabelLength);

    private static T[] Resized<T>(T[] array, int length)
    {
        Array.Resize(ref array, length);
        return array;
    }

    private int FirstOddity(int row) => ~CollectionsMarshal.AsSpan(_oddities).BinarySearch(new JustBefore(row));

    private readonly struct JustBefore(int row) : IComparable<Oddity>
    {
        public int CompareTo(Oddity other) => other.Row < row ? 1 : -1;
    }
}

/// <summary>Something about a row that its numbers cannot hold.</summary>
internal readonly record struct Oddity(int Row, OddityKind Kind, int Field, long Key, int LabelStart, int LabelLength);

internal enum OddityKind
{
    /// <summary>A field that the schema lacks; the label is its name.</summary>
    NewField,

    /// <summary>A value that the category has no code for; the label is its text.</summary>
    NewValue,

    /// <summary>A value of another type than the field's.</summary>
    WrongType,
}
