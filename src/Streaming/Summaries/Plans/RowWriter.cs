using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Summaries.Plans;

/// <summary>
/// Writes an event's values into the open row of a buffer, as the schema says. Of many values at one path the row
/// takes the first: unlike their mean, it is distributed the same however many there are.
/// </summary>
internal sealed class RowWriter : FieldSink
{
    private const int RecentCodes = 256;

    private readonly RowBuffer _buffer;
    private readonly Schema _schema;
    private readonly List<Target> _targets = [];
    private readonly Dictionary<string, int> _resolved = [];

    // The codes of the categories' latest values, by their hash, which spares a look-up that is hard to foresee.
    private readonly (ulong Hash, int Field, int Code)[] _recent = new (ulong, int, int)[RecentCodes];

    // For each target: its slot if it is a number that an event has once, else a negative number.
    private readonly List<int> _plainSlots = [];
    private int _row;
    private long _event;

    public RowWriter(RowBuffer buffer) => (_buffer, _schema) = (buffer, buffer.Encoder.Schema);

    private enum Use
    {
        Number,
        Category,
        Boolean,
        Vector,
        Length,
        Clock,
        New,
    }

    /// <summary>The event's own time, or <see cref="TimeText.None"/>.</summary>
    public long Time { get; private set; }

    public override EventLayout Layout => _schema.Layout;

    public override int Resolve(string name)
    {
        if (_resolved.TryGetValue(name, out int known))
        {
            return known;
        }

        Field? field = _schema.Named(name);
        if (field is { IsWatched: false, IsClock: false, IsEmpty: false }
            || (field is null && ReservedFields.Includes(name))
            || (
                field is null
                && (
                    _targets.Count >= 2 * Limits.Fields
                    || WasClosed(name)
                    || _schema.Ignore.Any(pattern => SchemaRules.Covers(pattern, name))
                )
            )
        )
        {
            return Unwanted;
        }

        _targets.Add(TargetOf(field, name) with { Repeats = EventLayout.Repeats(name) });
        _plainSlots.Add(_targets[^1] is { Use: Use.Number, Repeats: false } plain ? plain.Slot : -1);
        return _resolved[name] = _targets.Count - 1;
    }

    public override void Restart() => (_row, Time, _event) = (_buffer.Open(), TimeText.None, _event + 1);

    public override void LeftOut(string path, Omission why)
    {
        if (!_schema.Ignore.Any(pattern => SchemaRules.Covers(pattern, path)))
        {
            _buffer.Omissions.Add((path, why));
        }
    }

    public override bool WantsText(int field) => field != Unwanted && _targets[field].Use != Use.Number;

    public override void Null(int field)
    {
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Number(int field, double value, ReadOnlySpan<byte> text)
    {
        if (Take(field) is not { } target)
        {
            return;
        }

        if (target.Use == Use.Number)
        {
            _buffer.Rows[_row + target.Slot] = double.IsFinite(value) ? value : double.NaN;
        }
        else
        {
            Read(target, text, wrongType: target.Use is Use.Length or Use.Category);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Numbers(ReadOnlySpan<int> fields, ReadOnlySpan<double> values)
    {
        ReadOnlySpan<int> slots = CollectionsMarshal.AsSpan(_plainSlots);
        Span<double> row = _buffer.Rows.AsSpan(_row);
        values = values[..fields.Length];
        for (int i = 0; i < fields.Length; i++)
        {
            (int field, double value) = (fields[i], values[i]);
            if ((uint)field < (uint)slots.Length && (uint)slots[field] < (uint)row.Length && double.IsFinite(value))
            {
                row[slots[field]] = value;
            }
            else if (field != Unwanted && !double.IsNaN(value))
            {
                Number(field, value, default);
            }
        }
    }

    public override void Boolean(int field, bool value)
    {
        Target? target = Take(field);
        if (target?.Use == Use.Boolean)
        {
            _buffer.Rows[_row + target.Slot] = value ? 1 : 0;
        }
        else if (target is not null)
        {
            Read(target, value ? "true"u8 : "false"u8, wrongType: target.Use == Use.Length);
        }
    }

    public override void Text(int field, ReadOnlySpan<byte> text)
    {
        if (
            Take(field) is { } target
            && !(target.Use is Use.Number or Use.Boolean or Use.New ? NumberText.MeansMissing(text) : text.IsEmpty)
        )
        {
            Read(target, text, wrongType: target.Use is Use.Number or Use.Boolean);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Text(int field, ReadOnlySpan<byte> text, ulong hash)
    {
        if (field == Unwanted || _targets[field] is not { Use: Use.Category or Use.Length } || text.IsEmpty)
        {
            Text(field, text);
        }
        else if (Take(field) is { } target)
        {
            _buffer.Rows[_row + target.Slot] =
                target.Use == Use.Length ? text.Length
                : text[0] == ' ' || text[^1] == ' ' ? Code(target, text.Trim((byte)' '))
                : Code(target, text, hash);
        }
    }

    public override void Cell(int field, ReadOnlySpan<byte> text)
    {
        if (field != Unwanted && _targets[field].Use == Use.Number && NumberText.TryParse(text, out double value))
        {
            Number(field, value, text);
        }
        else if (field != Unwanted && !NumberText.MeansMissing(text))
        {
            Read(_targets[field], text, wrongType: false);
        }
    }

    public override void Vector(int field, ReadOnlySpan<double> values)
    {
        if (
            field != Unwanted
            && _targets[field] is { Use: Use.Vector } target
            && values.Length == _schema.Fields[target.Field].Length
        )
        {
            // A vector with a number out of range is missing as a whole.
            if (
                Take(field) is not null
                && System.Numerics.Tensors.TensorPrimitives.SumOfSquares(values) < double.MaxValue
            )
            {
                values.CopyTo(_buffer.Rows.AsSpan(_row + target.Slot));
            }
        }
        else
        {
            List(field, values.Length);
        }
    }

    public override void List(int field, int length)
    {
        Target? target = Take(field);
        if (target?.Use == Use.Length)
        {
            _buffer.Rows[_row + target.Slot] = length;
        }
        else if (target is not null && length > 0)
        {
            NoteUnusable(target);
        }
    }

    private static long UnknownCode(ulong hash) => Limits.Categories + (long)(hash >> 12);

    /// <summary>Where a value goes; null if it is unwanted, or not the event's first at its path.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Target? Take(int field)
    {
        Target? target = field == Unwanted ? null : _targets[field];
        if (target is not { Repeats: true })
        {
            return target;
        }

        (long last, target.LastEvent) = (target.LastEvent, _event);
        return last == _event ? null : target;
    }

    /// <summary>Whether a path is new only to a plan from before such values were opened, and so is no news.</summary>
    private bool WasClosed(string path) =>
        Layout.PredatesOpening
        && (
            EventLayout.Repeats(path)
            || _schema.All.Any(known => EventLayout.IsUnder(path, known.Name) || EventLayout.IsUnder(known.Name, path))
        );

    /// <summary>Uses text as the target needs it. A usable value of the wrong type is both kept and noted.</summary>
    private void Read(Target target, ReadOnlySpan<byte> text, bool wrongType)
    {
        double value;
        switch (target.Use)
        {
            case Use.Number when NumberText.TryParse(text, out value):
                break;
            case Use.Category:
                value = Code(target, text.Trim((byte)' '));
                break;
            case Use.Boolean when NumberText.TryParseBoolean(text, out bool truth):
                value = truth ? 1 : 0;
                break;
            case Use.Length:
                value = text.Length;
                break;
            case Use.Clock:
                Time = TimeText.OfClock(text, target.Order);
                return;
            default:
                NoteUnusable(target);
                return;
        }

        _buffer.Rows[_row + target.Slot] = double.IsFinite(value) ? value : double.NaN;
        if (wrongType)
        {
            _buffer.Note(MismatchKind.WrongType, target.Field);
        }
    }

    private void NoteUnusable(Target target)
    {
        if (target.Use == Use.New)
        {
            _buffer.Note(MismatchKind.NewField, 0, UnknownCode(XxHash3.HashToUInt64(target.Name)), target.Name);
        }
        else if (target.Use != Use.Clock)
        {
            _buffer.Note(MismatchKind.WrongType, target.Field);
        }
    }

    private long Code(Target target, ReadOnlySpan<byte> text) => Code(target, text, XxHash3.HashToUInt64(text));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Code(Target target, ReadOnlySpan<byte> text, ulong hash)
    {
        // An empty entry has the field 0, so fields are kept from 1.
        ref (ulong Hash, int Field, int Code) recent = ref _recent[((int)hash + target.Field) & (RecentCodes - 1)];
        return recent.Hash == hash && recent.Field == target.Field + 1
            ? recent.Code
            : LookUp(target, text, hash, ref recent);
    }

    private long LookUp(Target target, ReadOnlySpan<byte> text, ulong hash, ref (ulong, int, int) recent)
    {
        if (target.Codes!.TryGetValue(hash, out int code))
        {
            recent = (hash, target.Field + 1, code);
            return code;
        }

        _buffer.Note(
            MismatchKind.NewValue,
            target.Field,
            UnknownCode(hash),
            _schema.Fields[target.Field].Redacted ? default : text
        );
        return UnknownCode(hash);
    }

    private Target TargetOf(Field? field, string name)
    {
        if (field is not { IsWatched: true })
        {
            return new Target(field is { IsClock: true } ? Use.Clock : Use.New, 0, 0)
            {
                Name = System.Text.Encoding.UTF8.GetBytes(name),
                Order = field?.DateOrder ?? default,
            };
        }

        int number = _schema.Find(field.Name, name);
        Use use = field.Kind switch
        {
            FieldKind.Number => Use.Number,
            FieldKind.Category => Use.Category,
            FieldKind.Boolean => Use.Boolean,
            FieldKind.Vector => Use.Vector,
            _ => Use.Length,
        };
        return new Target(use, number, _schema.Slot(number))
        {
            Codes = use == Use.Category ? _schema.Codes(number) : null,
        };
    }

    private sealed record Target(Use Use, int Field, int Slot)
    {
        public byte[] Name { get; init; } = [];

        public bool Repeats { get; init; }

        public long LastEvent { get; set; } = -1;

        public DateOrder Order { get; init; }

        public Dictionary<ulong, int>? Codes { get; init; }
    }
}
