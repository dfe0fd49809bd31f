using System.Numerics;
using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums.Hashing;

/// <summary>
/// A randomly shifted grid with sides drawn from Gamma(2, scale). Points collide with probability exp(−‖x − y‖₁ /
/// scale).
/// </summary>
internal sealed class BinningHashes(int dimensions, double scale) : IHashFamily
{
    public double Cost => 20.0 * dimensions;

    public LocalityHash Draw(SeededRandom random)
    {
        double Side() => -scale * Math.Log((1 - random.NextDouble()) * (1 - random.NextDouble()));
        float[] cellsPerUnit = [.. Enumerable.Range(0, dimensions).Select(_ => (float)(1 / Side()))];
        float[] offsets = Array.ConvertAll(cellsPerUnit, _ => (float)random.NextDouble());
        int[] factors = Array.ConvertAll(cellsPerUnit, _ => (int)random.NextBits() | 1);
        return (points, keys) =>
        {
            for (int group = 0; group < points.Groups; group++)
            {
                ReadOnlySpan<Vector<float>> x = points[group];
                Vector<int> key = default;
                for (int j = 0; j < x.Length; j++)
                {
                    key += PointBatch.Cell((x[j] * cellsPerUnit[j]) + new Vector<float>(offsets[j])) * factors[j];
                }

                key.CopyTo(keys[(group * Vector<int>.Count)..]);
            }
        };
    }

    public double CollisionProbability(double distance) => Math.Exp(-distance / scale);
}
