using System.Buffers.Text;
using System.Runtime.CompilerServices;
using System.Text;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Formats.Structure;

internal enum ValueKind : byte
{
    Null,
    Number,
    Boolean,
    Text,

    /// <summary>Bytes, of which only the count is kept.</summary>
    Bytes,
    Array,
    Object,

    /// <summary>An object that its schema calls a map.</summary>
    Map,

    /// <summary>Two readings of one value: what it means, then how it is written.</summary>
    Either,
}

/// <summary>
/// One value of an <see cref="EventTree"/>. Its members or elements follow it, up to <see cref="End"/>.
/// </summary>
internal struct TreeValue
{
    public ValueKind Kind;
    public int KeyStart, KeyLength, TextStart, TextLength, End, Count;

    /// <summary>Where it lies in the JSON that it was read from.</summary>
    public int From, To;
    public double Number;
}

/// <summary>One event in a form that all formats share, in arrays that are used again for the next.</summary>
internal sealed class EventTree
{
    public const long LargestExact = 1L << 53;

    private TreeValue[] _values = new TreeValue[64];
    private byte[] _bytes = new byte[1024];
    private int _used, _keyStart, _keyLength;

    public int Count { get; private set; }

    public ref TreeValue this[int at] => ref _values[at];

    public ReadOnlySpan<byte> KeyOf(int at) => _bytes.AsSpan(_values[at].KeyStart, _values[at].KeyLength);

    public ReadOnlySpan<byte> TextOf(int at) => _bytes.AsSpan(_values[at].TextStart, _values[at].TextLength);

    /// <summary>An object's member of this name, or -1.</summary>
    public int Member(int parent, ReadOnlySpan<byte> key)
    {
        int end = parent >= 0 && _values[parent].Kind == ValueKind.Object ? _values[parent].End : 0;
        for (int at = parent + 1; at < end; at = _values[at].End)
        {
            if (KeyOf(at).SequenceEqual(key))
            {
                return at;
            }
        }

        return -1;
    }

    public bool Is(int at, ValueKind kind) => at >= 0 && _values[at].Kind == kind;

    public void Clear() => (Count, _used, _keyStart, _keyLength) = (0, 0, 0, 0);

    /// <summary>Names the value that is added next.</summary>
    public void Key(ReadOnlySpan<byte> key) => (_keyStart, _keyLength) = (Keep(key), key.Length);

    public void Null() => Add(ValueKind.Null, 0, default);

    public void Boolean(bool value) => Add(ValueKind.Boolean, value ? 1 : 0, default);

    /// <param name="text">Empty where the format has none.</param>
    public void Number(double value, ReadOnlySpan<byte> text = default) => Add(ValueKind.Number, value, text);

    /// <summary>Keeps the digits of an id that a double would round.</summary>
    public void Integer(Int128 value)
    {
        Span<byte> text = stackalloc byte[40];
        int length = 0;
        _ = Int128.Abs(value) > LargestExact && value.TryFormat(text, out length, default, null);
        Number(length == 0 ? (long)value : (double)value, text[..length]);
    }

    public void Text(ReadOnlySpan<byte> text) => Add(ValueKind.Text, 0, text);

    public void Bytes(int count) => Add(ValueKind.Bytes, count, default);

    public void Time(long milliseconds)
    {
        Span<byte> text = stackalloc byte[40];
        if (TimeText.ToInstant(milliseconds) is { } time && Utf8Formatter.TryFormat(time, text, out int length, 'O'))
        {
            Text(text[..length]);
        }
        else
        {
            Null();
        }
    }

    /// <summary>Begins a value that holds those added until it is closed.</summary>
    public int Open(ValueKind kind)
    {
        Add(kind, 0, default);
        return Count - 1;
    }

    public void Close(int parent)
    {
        int count = 0;
        for (int at = parent + 1; at < Count; at = _values[at].End)
        {
            count++;
        }

        (_values[parent].End, _values[parent].Count) = (Count, count);
    }

    public bool KeyIs(int at, ReadOnlySpan<byte> name) => Ascii.EqualsIgnoreCase(KeyOf(at), name);

    public bool KeyEndsWith(int at, ReadOnlySpan<byte> end) =>
        KeyOf(at) is var key && key.Length >= end.Length && Ascii.EqualsIgnoreCase(key[^end.Length..], end);

    private void Add(ValueKind kind, double number, ReadOnlySpan<byte> text)
    {
        if (Count == _values.Length)
        {
            Array.Resize(ref _values, 2 * Count);
        }

        ref TreeValue value = ref _values[Count++];
        (value.Kind, value.Number, value.End, value.Count) = (kind, number, Count, 0);
        (value.KeyStart, value.KeyLength, _keyLength) = (_keyStart, _keyLength, 0);
        (value.TextStart, value.TextLength) = (Keep(text), text.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Keep(ReadOnlySpan<byte> bytes)
    {
        if (bytes.IsEmpty)
        {
            return _used;
        }

        if (_used + bytes.Length > _bytes.Length)
        {
            Array.Resize(ref _bytes, 2 * (_used + bytes.Length));
        }

        bytes.CopyTo(_bytes.AsSpan(_used));
        _used += bytes.Length;
        return _used - bytes.Length;
    }
}
