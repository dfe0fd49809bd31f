using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample;

/// <summary>
/// Disjoint random quadruples (x, x′, y, y′), whose terms k(x, x′) + k(y, y′) − k(x, y′) − k(x′, y) are independent.
/// </summary>
internal sealed class Quadruples
{
    private const int Batch = 32;

    private readonly (float XX, float YY, float XY, float YX)[] _squaredDistances;

    public Quadruples(Matrix x, Matrix y, SeededRandom random)
    {
        int count = Math.Min(x.Rows, y.Rows) / 2;
        int[] xs = random.Choose(x.Rows, 2 * count), ys = random.Choose(y.Rows, 2 * count);
        _squaredDistances = new (float, float, float, float)[count];
        for (int first = 0; first < count; first += Batch)
        {
            // Rows are copied a batch at a time, so that their cache misses overlap.
            int size = Math.Min(Batch, count - first);
            Matrix a = x.SelectRows(xs.AsSpan(2 * first, 2 * size)), b = y.SelectRows(ys.AsSpan(2 * first, 2 * size));
            for (int i = 0; i < size; i++)
            {
                ReadOnlySpan<float> x1 = a.Row(2 * i),
                    x2 = a.Row((2 * i) + 1),
                    y1 = b.Row(2 * i),
                    y2 = b.Row((2 * i) + 1);
                _squaredDistances[first + i] = (Squared(x1, x2), Squared(y1, y2), Squared(x1, y2), Squared(y1, x2));
            }
        }
    }

    public double[] Gaussian(double bandwidth)
    {
        double rate = -0.5 / (bandwidth * bandwidth);
        return Array.ConvertAll(_squaredDistances, d =>
            Math.Exp(rate * d.XX) - Math.Exp(rate * d.XY) + (Math.Exp(rate * d.YY) - Math.Exp(rate * d.YX)));
    }

    /// <summary>The terms of k(a, b) = a · b, in which the norms cancel.</summary>
    public double[] Linear() => Array.ConvertAll(_squaredDistances, d => ((double)d.XY - d.XX + d.YX - d.YY) / 2);

    private static float Squared(ReadOnlySpan<float> a, ReadOnlySpan<float> b)
    {
        float distance = TensorPrimitives.Distance(a, b);
        return distance * distance;
    }
}
