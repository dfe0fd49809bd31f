using System.Numerics;
using System.Numerics.Tensors;
using Driftd.Core.Numerics;
using MathNet.Numerics.Distributions;

namespace Driftd.Core.KernelSums.Hashing;

/// <summary>
/// The sides that a point takes of a Poisson number of random cuts through the box around the sources (Backurs, Indyk
/// and Wagner, Lemma 4). Points in the box collide with probability exp(−‖x − y‖₁ / scale). A query outside it hashes
/// as the nearest point of the box does, so its probabilities are known too.
/// </summary>
internal sealed class ThresholdHashes : IHashFamily
{
    private readonly float[] _low, _high;
    private readonly WeightedDraws _axes;
    private readonly double _scale;

    public ThresholdHashes(Matrix sources, double scale)
    {
        (_low, _high, _scale) = (sources.Row(0).ToArray(), sources.Row(0).ToArray(), scale);
        for (int i = 1; i < sources.Rows; i++)
        {
            TensorPrimitives.Min(_low, sources.Row(i), _low);
            TensorPrimitives.Max(_high, sources.Row(i), _high);
        }

        _axes = new WeightedDraws([.. _high.Zip(_low, (high, low) => high - low)]);
    }

    public double Cost => 10 * MeanCuts;

    private double MeanCuts => _axes.Total / _scale;

    public LocalityHash Draw(SeededRandom random)
    {
        int[] axes = _axes.Draw(MeanCuts > 0 ? Poisson.Sample(random, MeanCuts) : 0, random);
        float[] cuts = Array.ConvertAll(axes, j => float.Lerp(_low[j], _high[j], (float)random.NextDouble()));
        int[] marks = Array.ConvertAll(axes, _ => (int)random.NextBits());
        return (points, keys) =>
        {
            for (int group = 0; group < points.Groups; group++)
            {
                ReadOnlySpan<Vector<float>> x = points[group];
                Vector<int> key = default;
                for (int k = 0; k < axes.Length; k++)
                {
                    key ^= Vector.GreaterThan(x[axes[k]], new Vector<float>(cuts[k])) & new Vector<int>(marks[k]);
                }

                key.CopyTo(keys[(group * Vector<int>.Count)..]);
            }
        };
    }

    public double CollisionProbability(double distance) => Math.Exp(-distance / _scale);

    public double Overhang(ReadOnlySpan<float> query)
    {
        double outside = 0;
        for (int j = 0; j < query.Length; j++)
        {
            outside += Math.Abs(query[j] - Math.Clamp(query[j], _low[j], _high[j]));
        }

        return outside;
    }
}
