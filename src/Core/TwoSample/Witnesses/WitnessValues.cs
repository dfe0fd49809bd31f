using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample.Witnesses;

/// <summary>What a witness made of rows that it was not fitted to.</summary>
internal sealed class WitnessValues
{
    private readonly double[] _centred;
    private readonly int _rowsOfY;
    private readonly double _observed;

    public WitnessValues(float[] x, float[] y)
    {
        double[] all = [.. y.Concat(x).Select(value => float.IsFinite(value) ? value : 0.0)];
        double mean = all.Average();
        (_centred, _rowsOfY) = (Array.ConvertAll(all, value => value - mean), y.Length);
        _observed = TensorPrimitives.Sum<double>(_centred.AsSpan(0, y.Length));

        double deviation = Math.Sqrt(TensorPrimitives.SumOfSquares<double>(_centred) / (all.Length - 1)),
            sizeFactor = (1.0 / x.Length) + (1.0 / y.Length);
        Gap = deviation > 0 ? _observed * sizeFactor / deviation : 0;
        (Score, Deviation) = (Gap / Math.Sqrt(sizeFactor), deviation);
    }

    /// <summary>The mean on Y less the mean on X, in standard deviations of all the values.</summary>
    public double Gap { get; }

    /// <summary>The same in standard errors.</summary>
    public double Score { get; }

    /// <summary>The standard deviation of all the values.</summary>
    public double Deviation { get; }

    /// <summary>The sum over Y, and then the sums over as many values drawn at random.</summary>
    public double[] Permute(int resamples, SeededRandom random)
    {
        double[] sums = new double[resamples + 1], values = [.. _centred];
        sums[0] = _observed;
        for (int b = 1; b <= resamples; b++)
        {
            for (int i = 0; i < _rowsOfY; i++)
            {
                int j = random.Next(i, values.Length);
                (values[i], values[j]) = (values[j], values[i]);
                sums[b] += values[i];
            }
        }

        return sums;
    }
}
