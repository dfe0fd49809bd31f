using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Driftd.Core.Sketches;

namespace Driftd.Streaming.Summaries.Profiles;

/// <summary>
/// What the values of one path were like in a stretch of events. It merges with that of any other stretch.
/// </summary>
internal sealed class FieldProfile(string path)
{
    /// <summary>Up to twice this many different values are counted exactly.</summary>
    public const int CommonValues = 256;

    public const int TraitCount = 15;

    private const int KindCount = (int)ValueKind.Time + 1, Block = 512;

    private Totals _totals;
    private long _lastKey;
    private double _lastNumber = double.NaN;
    private double? _estimate;
    private readonly DistinctCount _distinct = new();

    public string Path { get; private set; } = path;

    /// <summary>Its place among the fields of its profile.</summary>
    public int Slot { get; set; }

    /// <summary>The events that have it. In an array it has more values than that.</summary>
    public long Present => _totals.Present;

    public long Count => _totals.Count;

    public LogHistogram Numbers { get; } = new();

    /// <summary>Of the values that are times: how many seconds before their event's own time.</summary>
    public LogHistogram Lags { get; } = new();

    /// <summary>Numbers have no label, and their bits as the key.</summary>
    public FrequentItems Values { get; } = new(CommonValues);

    public FrequentItems Shapes { get; } = new();

    public double Distinct => Values.Error == 0 ? Values.Count : _estimate ??= Math.Min(Count, _distinct.Estimate());

    public long Whole => _totals.Whole;

    /// <summary>The numbers that have at most one decimal.</summary>
    public long Tenths => _totals.Tenths;

    /// <summary>How often a value differs from the one before.</summary>
    public long Changes => _totals.Changes;

    /// <summary>The distance from each number to the next, summed.</summary>
    public double Travel => _totals.Travel;

    public long Texts => Of(ValueKind.Quoted) + Of(ValueKind.Text) + Of(ValueKind.Time);

    /// <summary>Of texts and vectors.</summary>
    public double MeanLength => _totals.Lengths / Math.Max(1, Texts + Of(ValueKind.Vector));

    public double LengthVariance =>
        Math.Max(0, (_totals.SquaredLengths / Math.Max(1, Texts + Of(ValueKind.Vector))) - (MeanLength * MeanLength));

    public ValueKind MainKind => (ValueKind)TensorPrimitives.IndexOfMax<long>(_totals.Kinds);

    public static FieldProfile Read(BinaryReader reader)
    {
        var field = new FieldProfile(reader.ReadString()) { _totals = reader.ReadArray<Totals>(1)[0] };
        (field._lastKey, field._lastNumber) = (reader.ReadInt64(), reader.ReadDouble());
        field.Numbers.Read(reader);
        field.Lags.Read(reader);
        field.Values.Read(reader);
        field.Shapes.Read(reader);
        if (field.Values.Error > 0)
        {
            field._distinct.Read(reader);
        }
        else
        {
            foreach (FrequentItems.Item item in field.Values.All)
            {
                field._distinct.Add(item.Key);
            }
        }

        return field;
    }

    public long Of(ValueKind kind) => _totals.Kinds[(int)kind];

    /// <summary>The texts that have one of the <see cref="TextTraits"/>, by its bit.</summary>
    public long WithTrait(int bit) => _totals.Traits[bit];

    /// <summary>Empties it for another path.</summary>
    public FieldProfile Restart(string next)
    {
        (Path, _totals, _lastKey, _lastNumber, _estimate) = (next, default, 0, double.NaN, null);
        Numbers.Clear();
        Lags.Clear();
        Values.Clear();
        Shapes.Clear();
        _distinct.Clear();
        return this;
    }

    /// <param name="values">Those of whole events.</param>
    public void Add(ReadOnlySpan<Value> values, ValueTape tape)
    {
        _estimate = null;

        // Each loop keeps its sums in registers and one sketch in cache.
        for (int start = 0, count; start < values.Length; start += count)
        {
            count = Math.Min(Block, values.Length - start);
            AddBlock(values.Slice(start, count), start > 0 ? values[start - 1].Row : -1, tape);
        }
    }

    public void Merge(FieldProfile other)
    {
        _estimate = null;
        _totals.Add(other._totals);
        Numbers.Merge(other.Numbers);
        Lags.Merge(other.Lags);
        Values.Merge(other.Values);
        Shapes.Merge(other.Shapes);
        _distinct.Merge(other._distinct);
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Path);
        writer.WriteArray<Totals>([_totals]);
        writer.Write(_lastKey);
        writer.Write(_lastNumber);
        Numbers.Write(writer);
        Lags.Write(writer);
        Values.Write(writer);
        Shapes.Write(writer);
        if (Values.Error > 0)
        {
            _distinct.Write(writer);
        }
    }

    /// <param name="lastRow">That of the value before, if it came with these.</param>
    private void AddBlock(ReadOnlySpan<Value> values, int lastRow, ValueTape tape)
    {
        const int Numeric = (1 << (int)ValueKind.Text) - 1;
        Span<long> keys = stackalloc long[values.Length];
        int kinds = AddTotals(values, lastRow, keys), numbers = keys.Length;
        if ((kinds & ~Numeric) == 0)
        {
            AddKeys(keys);
        }
        else
        {
            AddItems(values, tape);
            numbers = 0;
            foreach (ref readonly Value value in (kinds & Numeric) == 0 ? [] : values)
            {
                keys[numbers] = value.Key;
                numbers += value.Kind < ValueKind.Text ? 1 : 0;
            }
        }

        if (numbers > 0)
        {
            AddNumbers(MemoryMarshal.Cast<long, double>(keys[..numbers]));
        }

        if (kinds >> (int)ValueKind.Vector != 0)
        {
            AddForms(values, tape.Forms);
        }
    }

    /// <summary>Copies out the keys, and returns a bit for each kind among the values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int AddTotals(ReadOnlySpan<Value> values, int lastRow, Span<long> keys)
    {
        long lastKey = _totals.Count > 0 ? _lastKey : values[0].Key;
        int present = 0, changes = 0, kinds = 0;
        keys = keys[..values.Length];
        for (int i = 0; i < values.Length; i++)
        {
            ref readonly Value value = ref values[i];
            present += value.Row != lastRow ? 1 : 0;
            changes += value.Key != lastKey ? 1 : 0;
            kinds |= 1 << (int)value.Kind;
            (keys[i], lastKey, lastRow) = (value.Key, value.Key, value.Row);
        }

        bool mixed = !BitOperations.IsPow2(kinds);
        _totals.Kinds[(int)values[0].Kind] += mixed ? 0 : values.Length;
        foreach (ref readonly Value value in mixed ? values : [])
        {
            _totals.Kinds[(int)value.Kind]++;
        }

        (_totals.Present, _totals.Changes, _totals.Count) = (
            Present + present,
            Changes + changes,
            Count + values.Length
        );
        _lastKey = lastKey;
        return kinds;
    }

    private void AddKeys(ReadOnlySpan<long> keys)
    {
        // A key that is held has been counted as distinct before.
        (int held, long error) = (Values.Count, Values.Error);
        Values.Add(keys);
        if ((Values.Count, Values.Error) != (held, error))
        {
            _distinct.Add(keys);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddItems(ReadOnlySpan<Value> values, ValueTape tape)
    {
        (FrequentItems items, DistinctCount distinct) = (Values, _distinct);
        foreach (ref readonly Value value in values)
        {
            if (items.Add(value.Key))
            {
                distinct.Add(value.Key);
                if (value.Kind >= ValueKind.Text)
                {
                    items.LabelLatest(tape.BytesOf(tape.Forms[value.Form]));
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddNumbers(ReadOnlySpan<double> numbers)
    {
        Numbers.Add(numbers);
        (Vector<long> whole, Vector<long> tenths) = (default, default);
        for (int at = 0; at < numbers.Length; at += Vector<double>.Count)
        {
            // What fills up the last vector is neither whole nor in tenths.
            Vector<double> some = Vector.Create(0.25);
            if (at + Vector<double>.Count <= numbers.Length)
            {
                some = Vector.LoadUnsafe(in numbers[at]);
            }
            else
            {
                for (int i = at; i < numbers.Length; i++)
                {
                    some = some.WithElement(i - at, numbers[i]);
                }
            }

            whole -= Vector.Equals(Vector.Floor(some), some);
            tenths -= Vector.LessThan(Vector.Abs((10 * some) - Vector.Round(10 * some)), Vector.Create(1e-6));
        }

        (double last, double travel) = (double.IsNaN(_lastNumber) ? numbers[0] : _lastNumber, _totals.Travel);
        foreach (double number in numbers)
        {
            (travel, last) = (travel + Math.Abs(number - last), number);
        }

        (_totals.Whole, _totals.Tenths) = (Whole + Vector.Sum(whole), Tenths + Vector.Sum(tenths));
        (_totals.Travel, _lastNumber) = (travel, last);
    }

    /// <param name="values">No more than a lane of 16 bits can count.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddForms(ReadOnlySpan<Value> values, ReadOnlySpan<ValueForm> forms)
    {
        Vector128<ushort> bits = Vector128.Create((ushort)1, 2, 4, 8, 16, 32, 64, 128), low = default, high = default;
        long lengths = 0, squares = 0;
        foreach (ref readonly Value value in values)
        {
            if (!value.HasForm)
            {
                continue;
            }

            ref readonly ValueForm form = ref forms[value.Form];
            (lengths, squares) = (lengths + form.Length, squares + ((long)form.Length * form.Length));
            Vector128<ushort> traits = Vector128.Create((ushort)form.Traits);
            low -= Vector128.Equals(traits & bits, bits);
            high -= Vector128.Equals((traits >>> 8) & bits, bits);
            if (value.Kind != ValueKind.Vector)
            {
                Shapes.Add(form.Shape);
            }
        }

        (_totals.Lengths, _totals.SquaredLengths) = (_totals.Lengths + lengths, _totals.SquaredLengths + squares);
        for (int bit = 0; bit < TraitCount; bit++)
        {
            _totals.Traits[bit] += bit < 8 ? low[bit] : high[bit - 8];
        }
    }

    private struct Totals
    {
        public long Present, Count, Whole, Tenths, Changes;
        public double Travel, Lengths, SquaredLengths;
        public ByKind Kinds;
        public ByTrait Traits;

        public void Add(in Totals other)
        {
            (Present, Count, Changes) = (Present + other.Present, Count + other.Count, Changes + other.Changes);
            (Whole, Tenths, Travel) = (Whole + other.Whole, Tenths + other.Tenths, Travel + other.Travel);
            (Lengths, SquaredLengths) = (Lengths + other.Lengths, SquaredLengths + other.SquaredLengths);
            TensorPrimitives.Add<long>(Kinds, other.Kinds, Kinds);
            TensorPrimitives.Add<long>(Traits, other.Traits, Traits);
        }
    }

    [InlineArray(KindCount)]
    private struct ByKind
    {
        private long _first;
    }

    [InlineArray(TraitCount)]
    private struct ByTrait
    {
        private long _first;
    }
}
