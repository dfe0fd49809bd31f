using System.Runtime.InteropServices;

namespace Driftd.Streaming.Events;

/// <summary>
/// Holds one event's values until it is known to be whole, so that a broken event leaves no trace in the schema.
/// </summary>
internal sealed class EventRecorder(EventLayout? layout = null) : FieldSink
{
    private readonly List<string> _names = [];
    private readonly Dictionary<string, int> _numbers = [];
    private readonly List<Value> _values = [];
    private readonly List<byte> _bytes = [];

    private enum Shape
    {
        Null,
        Number,
        Boolean,
        Text,
        Cell,
        Vector,
        List,
    }

    public override EventLayout Layout => layout ?? EventLayout.Default;

    public override int Resolve(string name)
    {
        if (_names.Count < 4 * Limits.Fields && _numbers.TryAdd(name, _names.Count))
        {
            _names.Add(name);
        }

        return _numbers.GetValueOrDefault(name, Unwanted);
    }

    public override void Restart()
    {
        _values.Clear();
        _bytes.Clear();
    }

    public override void Null(int field) => Keep(field, Shape.Null, 0, default);

    public override void Number(int field, double value, ReadOnlySpan<byte> text) =>
        Keep(field, Shape.Number, value, text);

    public override void Boolean(int field, bool value) => Keep(field, Shape.Boolean, value ? 1 : 0, default);

    public override void Text(int field, ReadOnlySpan<byte> text) => Keep(field, Shape.Text, 0, text);

    public override void Cell(int field, ReadOnlySpan<byte> text) => Keep(field, Shape.Cell, 0, text);

    public override void Vector(int field, ReadOnlySpan<double> values) =>
        Keep(field, Shape.Vector, 0, MemoryMarshal.AsBytes(values));

    public override void List(int field, int length) => Keep(field, Shape.List, length, default);

    /// <summary>Every path that has been met.</summary>
    public IReadOnlyList<string> Names => _names;

    /// <summary>Whether the event has a value at a path that is wanted.</summary>
    public bool Has(Predicate<string> path) =>
        _values.Exists(value => value.Shape != Shape.Null && path(_names[value.Field]));

    /// <summary>The event's time by the named field, or by its first field that is a date.</summary>
    public long Time(string? name, DateOrder order)
    {
        foreach (
            Value value in _values.Where(value =>
                name is null || _names[value.Field].Equals(name, StringComparison.OrdinalIgnoreCase)
            )
        )
        {
            long time = name is not null ? TimeText.OfClock(Bytes(value), order) : TimeText.Parse(Bytes(value), order);
            if (time != TimeText.None)
            {
                return time;
            }
        }

        return TimeText.None;
    }

    public void PassOn(FieldSink next)
    {
        foreach (Value value in _values)
        {
            int field = next.Resolve(_names[value.Field]);
            switch (value.Shape)
            {
                case Shape.Number:
                    next.Number(field, value.Number, Bytes(value));
                    break;
                case Shape.Boolean:
                    next.Boolean(field, value.Number != 0);
                    break;
                case Shape.Text:
                    next.Text(field, Bytes(value));
                    break;
                case Shape.Cell:
                    next.Cell(field, Bytes(value));
                    break;
                case Shape.Vector:
                    next.Vector(field, MemoryMarshal.Cast<byte, double>(Bytes(value)));
                    break;
                case Shape.List:
                    next.List(field, (int)value.Number);
                    break;
                default:
                    next.Null(field);
                    break;
            }
        }
    }

    private ReadOnlySpan<byte> Bytes(Value value) => CollectionsMarshal.AsSpan(_bytes).Slice(value.Start, value.Length);

    private void Keep(int field, Shape shape, double number, ReadOnlySpan<byte> bytes)
    {
        if (field != Unwanted)
        {
            _values.Add(new Value(field, shape, number, _bytes.Count, bytes.Length));
            _bytes.AddRange(bytes);
        }
    }

    private readonly record struct Value(int Field, Shape Shape, double Number, int Start, int Length);
}
