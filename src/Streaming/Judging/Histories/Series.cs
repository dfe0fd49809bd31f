using System.Numerics;
using System.Numerics.Tensors;
using Driftd.Core.Sketches;

namespace Driftd.Streaming.Judging.Histories;

/// <summary>A sign in the latest windows. One that has never moved, as most have not, takes no room.</summary>
internal sealed class Series
{
    public const int Capacity = 512;

    private Point[] _ring = [];
    private Head _head = new() { Last = long.MinValue };
    private double? _usual;

    public long Last => _head.Last;

    /// <summary>The oldest window that may have a point.</summary>
    public long First => _head.Last - _head.Length + 1;

    /// <summary>No normal value is lower, though the lowest may be higher.</summary>
    public float Least => _head.Least;

    public float Most => _head.Most;

    public bool IsEmpty => _head.Length == 0;

    public static Series Read(BinaryReader reader)
    {
        var series = new Series { _head = reader.ReadArray<Head>(1)[0], _ring = reader.ReadArray<Point>() };
        BinaryArrays.Require(series._head.Length is >= 0 and <= Capacity);
        BinaryArrays.Require(
            series._ring.Length == 0
                || (BitOperations.IsPow2(series._ring.Length) && series._ring.Length >= series._head.Length)
        );
        return series;
    }

    public Point this[long index] =>
        index > _head.Last || index < First ? default
        : _ring.Length == 0 ? new Point(_head.Least, _head.Weight, Era.Normal)
        : _ring[index & (_ring.Length - 1)];

    /// <summary>Starts an empty series as if it had been zero in this many windows before one.</summary>
    public void StartAtZero(long before, int windows, double weight) =>
        _head = new Head { Last = before - 1, Length = Math.Min(windows, Capacity), Weight = (float)weight };

    public void Add(long index, double value, double weight)
    {
        var point = new Point(
            (float)Math.Clamp(value, -1e37, 1e37),
            (float)Math.Clamp(weight, 1e-30, 1e30),
            Era.Normal
        );
        _usual = null;
        if (IsEmpty || index <= _head.Last || index - _head.Last >= Capacity)
        {
            (_ring, _head) = (
                [],
                new Head
                {
                    Last = index,
                    Length = 1,
                    Least = point.Value,
                    Most = point.Value,
                    Weight = point.Weight,
                }
            );
        }
        else if (_ring.Length == 0 && point.Value == _head.Least)
        {
            (_head.Last, _head.Length) = (index, Math.Min(Capacity, _head.Length + 1));
            _head.Weight += (point.Weight - _head.Weight) / _head.Length;
        }
        else
        {
            int length = (int)Math.Min(Capacity, index - First + 1);
            Reserve(length);
            for (long skipped = _head.Last + 1; skipped < index; skipped++)
            {
                At(skipped) = default;
            }

            At(index) = point;
            (_head.Last, _head.Length) = (index, length);
            (_head.Least, _head.Most) = (Math.Min(_head.Least, point.Value), Math.Max(_head.Most, point.Value));
        }
    }

    /// <summary>The latest values of an era from before a window, newest first, as many as fit.</summary>
    public Span<float> Latest(Span<float> room, long before = long.MaxValue, Era era = Era.Normal)
    {
        int count = 0;
        (Point[] ring, long first) = (_ring, IsEmpty ? long.MaxValue : First);
        for (long index = Math.Min(before - 1, _head.Last); index >= first && count < room.Length; index--)
        {
            Point point = ring.Length == 0 ? this[index] : ring[index & (ring.Length - 1)];
            if (point.Era == era)
            {
                room[count++] = point.Value;
            }
        }

        return room[..count];
    }

    /// <summary>The median of the latest few values of an era, or NaN if it has none.</summary>
    public double Usual(Era era = Era.Normal, long before = long.MaxValue)
    {
        if (_ring.Length == 0)
        {
            return IsEmpty || era != Era.Normal ? double.NaN : _head.Least;
        }

        // Many signs ask for the same one in a window.
        bool isPlain = era == Era.Normal && before == long.MaxValue;
        double usual = (isPlain ? _usual : null) ?? Median(Latest(stackalloc float[9], before, era));
        _usual = isPlain ? usual : _usual;
        return usual;
    }

    /// <summary>Sorts the values in place.</summary>
    public static double Median(Span<float> values)
    {
        values.Sort();
        return values.IsEmpty ? double.NaN : ((double)values[(values.Length - 1) / 2] + values[values.Length / 2]) / 2;
    }

    /// <summary>Moves the points of one era, in a range of windows, to another.</summary>
    public void Relabel(Era from, Era to, long first = long.MinValue, long last = long.MaxValue)
    {
        if (_ring.Length == 0)
        {
            return;
        }

        _usual = null;
        for (long index = Math.Max(first, First); index <= Math.Min(last, _head.Last); index++)
        {
            ref Point point = ref At(index);
            point = point.Era == from ? new Point(point.Value, point.Weight, to) : point;
        }

        if (to == Era.Normal && Latest(stackalloc float[Capacity]) is { IsEmpty: false } normal)
        {
            (_head.Least, _head.Most) = (TensorPrimitives.Min<float>(normal), TensorPrimitives.Max<float>(normal));
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray<Head>([_head]);
        writer.WriteArray<Point>(_ring);
    }

    private ref Point At(long index) => ref _ring[index & (_ring.Length - 1)];

    private void Reserve(int length)
    {
        if (length > _ring.Length)
        {
            var ring = new Point[BitOperations.RoundUpToPowerOf2((uint)Math.Max(length, 32))];
            for (long index = First; index <= _head.Last; index++)
            {
                ring[index & (ring.Length - 1)] = this[index];
            }

            _ring = ring;
        }
    }

    private struct Head
    {
        public long Last;
        public int Length;
        public float Least, Most, Weight;
    }
}

/// <summary>One window of a series, in eight bytes: the era takes the last bits of the weight.</summary>
internal readonly struct Point(float value, float weight, Era era)
{
    private readonly uint _packed = (BitConverter.SingleToUInt32Bits(weight) & ~3u) | (uint)era;

    public float Value { get; } = value;

    public float Weight => BitConverter.UInt32BitsToSingle(_packed & ~3u);

    public Era Era => (Era)(_packed & 3);
}

internal enum Era
{
    /// <summary>The sign was not read in that window.</summary>
    None,
    Normal,
    Broken,

    /// <summary>It was normal until a change was accepted.</summary>
    Former,
}
