using System.Buffers.Text;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Formats.Structure;

/// <summary>
/// Gives a sink every part of an event under its path. All formats go through it, so they name things alike.
/// </summary>
internal sealed class Flattener
{
    private readonly FieldSink _sink;
    private readonly LayoutSurvey? _survey;
    private readonly PathTree _paths;
    private readonly ConnectEnvelope _envelope;
    private readonly List<(PathNode Place, int Value)> _outline = [];
    private double[] _numbers = [];
    private bool _outlineHolds;

    public Flattener(FieldSink sink)
    {
        (_sink, _survey, _paths) = (sink, sink as LayoutSurvey, new PathTree(sink));
        (Json, _envelope) = (new JsonParser(Tree), new ConnectEnvelope(Tree, _paths));
    }

    public EventTree Tree { get; } = new();

    public JsonParser Json { get; }

    /// <summary>
    /// The outermost values of the last event that are not plain records, in order. Whatever they are replaced by,
    /// giving
    /// each to <see cref="Value"/> is the same as flattening the event. Null if the event has no such outline.
    /// </summary>
    public List<(PathNode Place, int Value)>? Outline => _outlineHolds ? _outline : null;

    /// <summary>Whether the next event must be flattened whole, so that the paths of past ones are let go.</summary>
    public bool IsCrowded => _paths.NeedsTrimming;

    /// <summary>Flattens the object that the tree holds.</summary>
    public void Event()
    {
        _paths.Trim();
        _outline.Clear();
        int schema = _envelope.SchemaMember;
        bool enveloped = _envelope.Apply(schema);
        bool skipsSchema = enveloped && !_paths.Member(_paths.Root, "schema"u8).HoldsVerbatim;
        _outlineHolds = _survey is null && (schema < 0 || skipsSchema);
        _outlineHolds &= Members(_paths.Root, 0, outlines: true, skipsSchema ? schema : -1) == 0;
    }

    /// <summary>Gives a cell of a table, opened if it holds JSON.</summary>
    public void Cell(ReadOnlySpan<byte> column, int field, ReadOnlySpan<byte> text)
    {
        Tree.Clear();
        _paths.Trim();
        PathNode place = _paths.Member(_paths.Root, column);
        if (!TryOpen(place, text) || place.IsVerbatim)
        {
            _sink.Cell(field, text);
        }
    }

    public void Value(PathNode place, int at)
    {
        switch (Tree[at].Kind)
        {
            case ValueKind.Number:
                Number(place, Tree[at].Number, Tree.TextOf(at));
                break;
            case ValueKind.Text:
                Text(place, Tree.TextOf(at));
                break;
            case ValueKind.Boolean:
                _sink.Boolean(place.Field, Tree[at].Number != 0);
                break;
            case ValueKind.Null:
                _sink.Null(place.Field);
                break;
            case ValueKind.Bytes:
                _sink.List(place.Field, (int)Tree[at].Number);
                break;
            case ValueKind.Either:
                Value(place, place.HoldsVerbatim ? Tree[at + 1].End : at + 1);
                break;
            case ValueKind.Array:
                Array(place, at, typed: false);
                break;
            default:
                Object(place, at);
                break;
        }
    }

    public void Text(PathNode place, ReadOnlySpan<byte> text)
    {
        if (place.IsDecimal && ConnectDecimal.TryRead(text, place.Scale, out double value))
        {
            Number(place, value, default);
        }
        else if (!JsonParser.MayBeJson(text) || !TryOpen(place, text) || place.IsVerbatim)
        {
            _sink.Text(place.Field, text);
        }
    }

    /// <param name="text">Empty where the format has none.</param>
    public void Number(PathNode place, double value, ReadOnlySpan<byte> text)
    {
        if (text.IsEmpty && _sink.WantsText(place.Field))
        {
            Spell(place, value);
        }
        else
        {
            _sink.Number(place.Field, value, text);
        }
    }

    private bool TryOpen(PathNode place, ReadOnlySpan<byte> text)
    {
        int at = Tree.Count;

        // An array's length would pass for the verbatim text's.
        if (
            place.Depth >= Limits.Nesting
            || (place.IsVerbatim && text[0] == '[')
            || !Json.TryReadWhole(text, place.Depth)
        )
        {
            return false;
        }

        Value(place, at);
        return true;
    }

    private void Spell(PathNode place, double value)
    {
        Span<byte> text = stackalloc byte[32];
        _ = double.IsInteger(value) && Math.Abs(value) < 1e15
            ? Utf8Formatter.TryFormat((long)value, text, out int length)
            : Utf8Formatter.TryFormat(value, text, out length);
        _sink.Number(place.Field, value, text[..length]);
    }

    private void Object(PathNode place, int at)
    {
        if (
            IsScaledDecimal(at)
            && !place.HoldsVerbatim
            && Tree.Is(at + 1, ValueKind.Number)
            && Tree.Is(at + 2, ValueKind.Text)
            && ConnectDecimal.TryRead(Tree.TextOf(at + 2), (int)Tree[at + 1].Number, out double value)
        )
        {
            Number(place, value, default);
        }
        else if (MayEnter(place))
        {
            int data = Members(place, at, outlines: false);
            bool countsAll = Tree.Is(at, ValueKind.Map) && place.IsVerbatim;
            if (place.IsVerbatim ? countsAll : data > 0 || place.Map is not null)
            {
                _sink.List(place.Field, countsAll ? Tree[at].Count : data);
            }
        }
    }

    // Debezium writes a decimal whose column has no fixed scale with the scale beside it.
    private bool IsScaledDecimal(int at) =>
        Tree[at].Count == 2 && Tree.KeyIs(at + 1, "scale"u8) && Tree.KeyIs(Tree[at + 1].End, "value"u8);

    /// <summary>Gives an object's members; returns how many had data for a key.</summary>
    private int Members(PathNode place, int parent, bool outlines, int skipped = -1)
    {
        int data = 0;
        PathNode? previous = null;
        _survey?.Object(place.Path);
        for (int at = parent + 1, end = Tree[parent].End; at < end; at = Tree[at].End)
        {
            if (at == skipped || Member(place, Tree.KeyOf(at), at, ref previous, ref data) is not { } member)
            {
                continue;
            }

            if (
                outlines
                && Tree.Is(at, ValueKind.Object)
                && member is { Map: null, IsVerbatim: false }
                && member.Depth < Limits.Nesting
                && !IsScaledDecimal(at)
            )
            {
                int outlined = _outline.Count;
                if (Members(member, at, outlines) is > 0 and int count)
                {
                    _sink.List(member.Field, count);
                    _outline.RemoveRange(outlined, _outline.Count - outlined);
                    _outline.Add((member, at));
                }

                continue;
            }

            Value(member, at);
            if (outlines)
            {
                _outline.Add((member, at));
            }
        }

        return data;
    }

    /// <summary>The place for a key's value, or null if a limit leaves it out.</summary>
    private PathNode? Member(PathNode place, ReadOnlySpan<byte> key, int value, ref PathNode? previous, ref int data)
    {
        if (_paths.IsFull)
        {
            _outlineHolds = false;
            _sink.LeftOut("", Omission.Paths);
            return null;
        }

        _survey?.Key(place.Path, key, value < 0 ? ValueKind.Null : Tree[value].Kind);
        PathNode member = _paths.Member(place, key, previous);
        if (member != place.AnyKey)
        {
            return previous = member;
        }

        if (++data == Limits.Elements + 1)
        {
            _sink.LeftOut(place.Path, Omission.Elements);
        }

        return data <= Limits.Elements ? member : null;
    }

    /// <param name="typed">Whether its elements may be wrapped in the names of their types.</param>
    private void Array(PathNode place, int array, bool typed)
    {
        int count = Tree[array].Count;
        if (TryVector(place, array, typed))
        {
            return;
        }

        _sink.List(place.Field, count);
        if (count == 0 || !MayEnter(place))
        {
            return;
        }

        if (count > Limits.Elements)
        {
            _sink.LeftOut(place.Path, Omission.Elements);
        }

        if (Tree.IsKeyValueList(array))
        {
            Pairs(place, array);
            return;
        }

        PathNode element = _paths.Element(place);
        for (int i = 0, at = array + 1; i < Math.Min(count, Limits.Elements); i++, at = Tree[at].End)
        {
            if (typed)
            {
                Typed(element, at);
            }
            else
            {
                Value(element, at);
            }
        }
    }

    private bool TryVector(PathNode place, int array, bool typed)
    {
        int count = Tree[array].Count;
        if (count is 0 or > Limits.VectorLength)
        {
            return false;
        }

        _numbers = _numbers.Length < count ? new double[2 * count] : _numbers;
        for (int i = 0, at = array + 1; i < count; i++, at = Tree[at].End)
        {
            int value =
                typed ? Tree.Unwrapped(at)
                : Tree.Is(at, ValueKind.Either) && !place.HoldsVerbatim ? at + 1
                : at;
            if (!Tree.Is(value, ValueKind.Number))
            {
                return false;
            }

            _numbers[i] = Tree[value].Number;
        }

        _sink.Vector(place.Field, _numbers.AsSpan(0, count));
        return true;
    }

    private void Pairs(PathNode place, int array)
    {
        PathNode? previous = null;
        int data = 0;
        _survey?.Object(place.Path);
        for (int i = 0, at = array + 1; i < Math.Min(Tree[array].Count, Limits.Elements); i++, at = Tree[at].End)
        {
            (int key, int value, int third) = Tree.Pair(at);
            if (Member(place, Tree.TextOf(key), value, ref previous, ref data) is not { } member)
            {
                return;
            }

            if (value < 0)
            {
                _sink.Null(member.Field);
            }
            else
            {
                Typed(member, value);
            }

            if (third >= 0)
            {
                Value(_paths.Member(_paths.Element(place), Tree.KeyOf(third)), third);
            }
        }
    }

    private void Typed(PathNode place, int wrapped)
    {
        int at = Tree.Unwrapped(wrapped);
        if (Tree.IsQuotedInteger(at) && NumberText.TryParse(Tree.TextOf(at), out double value))
        {
            Number(place, value, Tree.TextOf(at));
        }
        else if (at != wrapped && Tree.Is(at, ValueKind.Array))
        {
            Array(place, at, typed: true);
        }
        else
        {
            Value(place, at);
        }
    }

    private bool MayEnter(PathNode place)
    {
        if (place.Depth >= Limits.Nesting)
        {
            _sink.LeftOut(place.Path, Omission.Depth);
        }

        return place.Depth < Limits.Nesting;
    }
}
