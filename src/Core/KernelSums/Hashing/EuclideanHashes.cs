using System.Numerics;
using Driftd.Core.Numerics;
using MathNet.Numerics;

namespace Driftd.Core.KernelSums.Hashing;

/// <summary>Joins the cells ⌊g · x / width + b⌋ of six Gaussian projections g, with b uniform.</summary>
internal sealed class EuclideanHashes(int dimensions, double width) : IHashFamily
{
    private const int Projections = 6;

    // The probability is read from a table up to this many widths, since the error function costs more than a hash.
    private const int Tabulated = 2, StepsInWidth = 2048;

    private static readonly double[] Probabilities =
        [.. Enumerable.Range(0, (Tabulated * StepsInWidth) + 1).Select(step => Exact((double)step / StepsInWidth))];

    public double Cost => Projections * (20 + (2 * dimensions));

    /// <summary>
    /// The family for a kernel exp(−r²) and mean kernel values down to <paramref name="floor"/>. Points collide with
    /// a probability of about exp(−r · ½√ln(1/floor)), which is √K at the distance where K is the floor.
    /// </summary>
    public static EuclideanHashes For(SmoothingKernel kernel, int dimensions, double floor) =>
        new(dimensions, Math.Sqrt(2 / Math.PI) * Projections / (0.5 * Math.Sqrt(kernel.Rate * Math.Log(1 / floor))));

    public LocalityHash Draw(SeededRandom random)
    {
        Matrix lines = Matrix.Create(dimensions, Projections, (_, _) => random.NextGaussian() / width);
        float[] offsets = [.. Enumerable.Range(0, Projections).Select(_ => (float)random.NextDouble())];
        int[] factors = Array.ConvertAll(offsets, _ => (int)random.NextBits() | 1);
        Vector<int> Part(Vector<float> place, int k) =>
            PointBatch.Cell(place + new Vector<float>(offsets[k])) * factors[k];
        return (points, keys) =>
        {
            for (int group = 0; group < points.Groups; group++)
            {
                ReadOnlySpan<Vector<float>> x = points[group];
                Vector<float> p0 = default, p1 = default, p2 = default, p3 = default, p4 = default, p5 = default;
                for (int j = 0; j < x.Length; j++)
                {
                    ReadOnlySpan<float> g = lines.Values.AsSpan(j * Projections, Projections);
                    p0 = Vector.MultiplyAddEstimate(x[j], new Vector<float>(g[0]), p0);
                    p1 = Vector.MultiplyAddEstimate(x[j], new Vector<float>(g[1]), p1);
                    p2 = Vector.MultiplyAddEstimate(x[j], new Vector<float>(g[2]), p2);
                    p3 = Vector.MultiplyAddEstimate(x[j], new Vector<float>(g[3]), p3);
                    p4 = Vector.MultiplyAddEstimate(x[j], new Vector<float>(g[4]), p4);
                    p5 = Vector.MultiplyAddEstimate(x[j], new Vector<float>(g[5]), p5);
                }

                Vector<int> key = Part(p0, 0) + Part(p1, 1) + Part(p2, 2) + Part(p3, 3) + Part(p4, 4) + Part(p5, 5);
                key.CopyTo(keys[(group * Vector<int>.Count)..]);
            }
        };
    }

    public double CollisionProbability(double distance)
    {
        double steps = distance / width * StepsInWidth;
        return steps < Probabilities.Length - 1
            ? double.Lerp(Probabilities[(int)steps], Probabilities[(int)steps + 1], steps - (int)steps)
            : Exact(distance / width);
    }

    private static double Exact(double c) =>
        c == 0
            ? 1
            : Math.Pow(
                SpecialFunctions.Erf(1 / (c * Math.Sqrt(2)))
                    + (Math.Sqrt(2 / Math.PI) * c * SpecialFunctions.Expm1(-0.5 / (c * c))),
                Projections
            );
}
