using System.IO.Hashing;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Summaries.Profiles;

/// <summary>Records every value of a batch of events, by path and with no plan, and passes it on to another sink.</summary>
/// <param name="ignore">Patterns of the paths to leave out.</param>
/// <param name="order">How to read a date such as 01/09/2018.</param>
internal sealed class ValueTape(FieldSink next, IReadOnlyList<string> ignore, DateOrder order) : FieldSink
{
    /// <summary>How much of a text is kept for examples and for the test of its content.</summary>
    public const int TextBytes = 160;

    /// <summary>A longer array of numbers is watched as a whole only.</summary>
    public const int MostElements = 32;

    private const int MostPaths = 1 << 16, Remembered = 512;

    private readonly List<Target> _targets = [];
    private readonly Dictionary<string, int> _resolved = [];
    private readonly Value[] _recentTexts = new Value[Remembered];
    private Value[] _values = new Value[256];
    private byte[] _bytes = new byte[1024];
    private Event[] _events = new Event[16];
    private int _valueCount, _byteCount;

    public int Count { get; private set; }

    public int Paths => _targets.Count;

    /// <summary>For a profile to remember where it keeps each path.</summary>
    public PathSlots Slots { get; } = new();

    public override EventLayout Layout => next.Layout;

    public string PathOf(int path) => _targets[path].Path;

    public ref readonly Event this[int row] => ref _events[row + 1];

    public ReadOnlySpan<Value> ValuesOf(int row) => _values.AsSpan(_events[row].ValuesEnd.._events[row + 1].ValuesEnd);

    public ReadOnlySpan<byte> BytesOf(in Value value) =>
        _bytes.AsSpan(value.Start, value.Kind == ValueKind.Vector ? sizeof(float) * value.Length : Math.Min(value.Length, TextBytes));

    public void Clear()
    {
        Count = _valueCount = _byteCount = 0;
        Slots.Release();
    }

    /// <summary>Keeps the values since <see cref="Restart"/> as one event.</summary>
    public void Commit(int partition, long offset)
    {
        // A sum, so that the order of the keys does not matter.
        ulong hash = 0;
        foreach (ref readonly Value value in _values.AsSpan(_events[Count].ValuesEnd.._valueCount))
        {
            ulong high = Math.BigMul((ulong)value.Key ^ 0x9E3779B97F4A7C15, _targets[value.Path].Salt, out ulong low);
            hash += high ^ low;
        }

        if (++Count == _events.Length)
        {
            Array.Resize(ref _events, 2 * Count);
        }

        _events[Count] = new Event(_valueCount, _byteCount, SeededRandom.Mix(hash), partition, offset);
    }

    public override void LeftOut(string path, Omission why) => next.LeftOut(path, why);

    public override int Resolve(string name)
    {
        if (!_resolved.TryGetValue(name, out int number))
        {
            if (_targets.Count >= MostPaths)
            {
                return Unwanted;
            }

            bool ignored = ignore.Any(pattern => SchemaRules.Covers(pattern, name));
            _resolved[name] = number = _targets.Count;
            _targets.Add(new Target(name, next.Resolve(name), ignored, XxHash3.HashToUInt64(MemoryMarshal.AsBytes(name.AsSpan())) | 1));
        }

        return number;
    }

    public override void Restart()
    {
        (_valueCount, _byteCount) = (_events[Count].ValuesEnd, _events[Count].BytesEnd);
        next.Restart();
    }

    public override bool WantsText(int field) => field != Unwanted && next.WantsText(_targets[field].Next);

    public override void Null(int field) => next.Null(Next(field));

    public override void Number(int field, double value, ReadOnlySpan<byte> text)
    {
        next.Number(Next(field), value, text);
        KeepNumber(field, ValueKind.Number, value);
    }

    public override void Boolean(int field, bool value)
    {
        next.Boolean(Next(field), value);
        KeepNumber(field, ValueKind.Boolean, value ? 1 : 0);
    }

    public override void Text(int field, ReadOnlySpan<byte> text)
    {
        next.Text(Next(field), text);
        KeepText(field, text);
    }

    public override void Cell(int field, ReadOnlySpan<byte> text)
    {
        next.Cell(Next(field), text);
        if (MayBeNumber(text) && NumberText.TryParse(text, out double value))
        {
            KeepNumber(field, ValueKind.Number, value);
        }
        else if (!NumberText.MeansMissing(text))
        {
            KeepText(field, text.Trim((byte)' '));
        }
    }

    public override void List(int field, int length)
    {
        next.List(Next(field), length);
        KeepNumber(field, ValueKind.List, length);
    }

    public override void Vector(int field, ReadOnlySpan<double> values)
    {
        next.Vector(Next(field), values);
        double norm = values.IsEmpty ? 0 : TensorPrimitives.Norm(values);
        if (!KeepNumber(field, values.IsEmpty ? ValueKind.List : ValueKind.Vector, norm < float.MaxValue ? norm : double.NaN))
        {
            return;
        }

        (_values[_valueCount - 1].Start, _values[_valueCount - 1].Length) = (_byteCount, values.Length);
        TensorPrimitives.ConvertTruncating(values, MemoryMarshal.Cast<byte, float>(Reserve(sizeof(float) * values.Length)));
        if (values.Length <= MostElements)
        {
            int elements = _targets[field].Elements ??= Resolve(_targets[field].Path + "[]");
            foreach (double element in values)
            {
                KeepNumber(elements, ValueKind.Number, element);
            }
        }
    }

    private static bool MayBeNumber(ReadOnlySpan<byte> text) => !text.IsEmpty && text[0] is >= (byte)'+' and <= (byte)'9';

    private int Next(int field) => field == Unwanted ? Unwanted : _targets[field].Next;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool KeepNumber(int field, ValueKind kind, double number)
    {
        if (field == Unwanted || _targets[field].Ignored || !double.IsFinite(number))
        {
            return false;
        }

        Append() = new Value { Key = BitConverter.DoubleToInt64Bits(number + 0.0), Number = number, Path = field, Kind = kind };
        return true;
    }

    private void KeepText(int field, ReadOnlySpan<byte> text)
    {
        if (field == Unwanted || _targets[field].Ignored || text.IsEmpty)
        {
            return;
        }

        // Most texts are codes that were seen a moment ago.
        long hash = (long)XxHash3.HashToUInt64(text);
        ref Value known = ref _recentTexts[hash & (Remembered - 1)];
        if (known.Key != hash || known.Length != text.Length)
        {
            known = Describe(text) with { Key = hash };
        }

        ref Value value = ref Append();
        value = known;
        (value.Path, value.Start) = (field, _byteCount);
        value.Key = value.Kind == ValueKind.Quoted ? BitConverter.DoubleToInt64Bits(value.Number + 0.0) : hash;
        text = text[..Math.Min(text.Length, TextBytes)];
        text.CopyTo(Reserve(text.Length));
    }

    private Value Describe(ReadOnlySpan<byte> text)
    {
        var value = new Value { Kind = ValueKind.Text, Length = text.Length };
        value.Shape = TextShape.Of(text, out value.Traits);
        const TextTraits Letters = TextTraits.Upper | TextTraits.Lower;
        if ((value.Traits & Letters) == 0 && MayBeNumber(text) && NumberText.TryParse(text, out value.Number))
        {
            value.Kind = ValueKind.Quoted;
        }
        else if (char.IsAsciiDigit((char)text[0]) && text[..Math.Min(text.Length, 5)].IndexOfAny("-/. "u8) is > 0 and int first
            && TimeText.Parse(text, order) is not TimeText.None and long time)
        {
            (value.Kind, value.Number) = (ValueKind.Time, time);
            value.Traits |= first == 4 ? TextTraits.YearFirst : 0;
        }

        return value;
    }

    private ref Value Append()
    {
        if (_valueCount == _values.Length)
        {
            Array.Resize(ref _values, 2 * _valueCount);
        }

        return ref _values[_valueCount++];
    }

    private Span<byte> Reserve(int length)
    {
        if (_byteCount + length > _bytes.Length)
        {
            Array.Resize(ref _bytes, 2 * (_byteCount + length));
        }

        _byteCount += length;
        return _bytes.AsSpan(_byteCount - length, length);
    }

    /// <param name="Hash">The same for events with the same values.</param>
    internal readonly record struct Event(int ValuesEnd, int BytesEnd, ulong Hash, int Partition, long Offset);

    private sealed record Target(string Path, int Next, bool Ignored, ulong Salt)
    {
        public int? Elements { get; set; }
    }
}

/// <summary>Which of a profile's fields each path of a tape goes to, so that a name is looked up once a batch.</summary>
internal sealed class PathSlots
{
    private FieldProfile?[] _fields = [];
    private object? _owner;

    /// <param name="owner">Stands for the profile and its present set of fields.</param>
    public FieldProfile?[] For(object owner, int paths)
    {
        if (owner != _owner || paths > _fields.Length)
        {
            Release();
            (_owner, _fields) = (owner, paths > _fields.Length ? new FieldProfile?[paths] : _fields);
        }

        return _fields;
    }

    public void Release()
    {
        Array.Clear(_fields);
        _owner = null;
    }
}
