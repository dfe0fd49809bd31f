using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Judging.Fields;

/// <summary>
/// The range of a field's last few hundred numbers. It follows a level that wanders, as weather does.
/// </summary>
[Stored]
internal sealed class RecentRange
{
    private const int Parts = 12, LeastParts = 6, PartValues = 24;

    private readonly double[] _lows = new double[Parts], _highs = new double[Parts];
    private double _openLow = double.MaxValue, _openHigh = double.MinValue;
    private long _parts;
    private int _values;

    public bool IsKnown => _parts >= LeastParts;

    public double Low { get; private set; }

    public double High { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Learn(ReadOnlySpan<double> word, uint among)
    {
        (double low, double high) = (_openLow, _openHigh);
        if (among == uint.MaxValue)
        {
            (low, high) = (Math.Min(low, TensorPrimitives.Min(word)), Math.Max(high, TensorPrimitives.Max(word)));
        }
        else
        {
            foreach (int at in Bits.In(among))
            {
                (low, high) = (double.MinNative(low, word[at]), double.MaxNative(high, word[at]));
            }
        }

        (_openLow, _openHigh) = (low, high);
        if ((_values += BitOperations.PopCount(among)) >= PartValues)
        {
            (_lows[_parts % Parts], _highs[_parts % Parts]) = (low, high);
            int known = (int)Math.Min(Parts, ++_parts);
            Low = TensorPrimitives.Min<double>(_lows.AsSpan(0, known));
            High = TensorPrimitives.Max<double>(_highs.AsSpan(0, known));
            (_openLow, _openHigh, _values) = (double.MaxValue, double.MinValue, 0);
        }
    }
}
