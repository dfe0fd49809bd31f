using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Driftd.Core.Sketches;

namespace Driftd.Streaming.Summaries.Profiles;

/// <summary>What the values of one path were like in a stretch of events. It merges with that of any other stretch.</summary>
internal sealed class FieldProfile(string path)
{
    /// <summary>Up to twice this many different values are counted exactly.</summary>
    public const int CommonValues = 256;

    public const int TraitCount = 15;

    private const int KindCount = (int)ValueKind.Time + 1;

    private Totals _totals;
    private long _lastEvent = -1, _lastKey;
    private double _lastNumber = double.NaN;
    private readonly DistinctCount _distinct = new();

    public string Path => path;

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

    public double Distinct => Values.Error == 0 ? Values.Count : Math.Min(Count, _distinct.Estimate());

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

    public double LengthVariance => Math.Max(0, (_totals.SquaredLengths / Math.Max(1, Texts + Of(ValueKind.Vector))) - (MeanLength * MeanLength));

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

    /// <param name="number">Tells its event from the one before.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(in Value value, ValueTape tape, long number)
    {
        _totals.Present += number != _lastEvent ? 1 : 0;
        _totals.Changes += value.Key != _lastKey && _totals.Count > 0 ? 1 : 0;
        _totals.Kinds[(int)value.Kind]++;
        _totals.Count++;
        (_lastEvent, _lastKey) = (number, value.Key);
        bool isNumber = value.Kind < ValueKind.Text;
        if (Values.Add(value.Key, isNumber ? default : tape.BytesOf(value)))
        {
            _distinct.Add(value.Key);
        }

        if (isNumber)
        {
            AddNumber(value.Number);
        }

        if (value.Length > 0)
        {
            AddForm(value);
        }
    }

    public void Merge(FieldProfile other)
    {
        _totals.Add(other._totals);
        Numbers.Merge(other.Numbers);
        Lags.Merge(other.Lags);
        Values.Merge(other.Values);
        Shapes.Merge(other.Shapes);
        _distinct.Merge(other._distinct);
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(path);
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddNumber(double number)
    {
        Numbers.Add(number);
        _totals.Whole += Math.Floor(number) == number ? 1 : 0;
        _totals.Tenths += Math.Abs((10 * number) - Math.Round(10 * number)) < 1e-6 ? 1 : 0;
        _totals.Travel += double.IsNaN(_lastNumber) ? 0 : Math.Abs(number - _lastNumber);
        _lastNumber = number;
    }

    private void AddForm(in Value value)
    {
        _totals.Lengths += value.Length;
        _totals.SquaredLengths += (double)value.Length * value.Length;
        if (value.Kind != ValueKind.Vector)
        {
            Shapes.Add(value.Shape, default);
        }

        for (uint traits = (uint)value.Traits; traits != 0; traits &= traits - 1)
        {
            _totals.Traits[BitOperations.TrailingZeroCount(traits)]++;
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
