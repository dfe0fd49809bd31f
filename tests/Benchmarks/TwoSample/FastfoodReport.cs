using System.Numerics.Tensors;
using Driftd.Core.Features;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;

namespace Driftd.Benchmarks.TwoSample;

internal sealed class FastfoodReport : IReport
{
    private const int BatchRows = 96;

    public string Name => "fastfood";

    public string Summary => "the error, speed and memory of Fastfood beside dense random features";

    public void Run(string[] arguments)
    {
        var random = new SeededRandom(1);
        Table.Header("Dimensions", "distance / σ", "dense RMS error", "Fastfood RMS error", "ratio");
        foreach (int dimensions in (int[])[16, 128, 1024])
        {
            foreach (double distance in (double[])[0.5, 1.5])
            {
                double dense = Error(FeatureKind.Fourier, dimensions, distance, random),
                    fastfood = Error(FeatureKind.Fastfood, dimensions, distance, random);
                Table.Row(dimensions, distance, $"{dense:0.0000}", $"{fastfood:0.0000}", $"{fastfood / dense:0.00}");
            }
        }

        Table.Header(
            "Dimensions",
            "frequencies",
            "dense, µs a row",
            "Fastfood, µs a row",
            "times as fast",
            "one row at a time",
            "times as small"
        );
        foreach (
            (int dimensions, int frequencies) in ((int, int)[])
                [(32, 256), (64, 256), (128, 256), (768, 256), (1024, 16_384), (4096, 32_768)]
        )
        {
            // The time of a dense product does not depend on its entries, and uniform ones are quicker to draw.
            var dense = new FourierFeatures(
                Matrix.Create(dimensions, frequencies, (_, _) => (random.NextDouble() - 0.5) / dimensions)
            );
            var fastfood = new Fastfood(dimensions, frequencies, Spectrum.Gaussian(Math.Sqrt(dimensions)), random);
            float[] points = random.Gaussians(BatchRows, dimensions).Values;
            double[] sums = new double[dense.Count];
            double Microseconds(IFeatureMap map, int rows) =>
                1e6 * Timing.Best(() => map.AddTo(sums, points.AsSpan(0, rows * dimensions))) / rows;
            double slow = Microseconds(dense, BatchRows), fast = Microseconds(fastfood, BatchRows);
            string single =
                dimensions < 1024 ? "" : Figures.Number(Microseconds(dense, 1) / Microseconds(fastfood, 1), 2);
            Table.Row(
                dimensions,
                frequencies,
                Figures.Number(slow),
                Figures.Number(fast),
                Figures.Number(slow / fast, 2),
                single,
                4L * dimensions * frequencies / fastfood.Bytes
            );
        }
    }

    /// <summary>
    /// Over 1,024 frequencies, and pairs of points that lie the given number of bandwidths apart in random directions.
    /// </summary>
    private static double Error(FeatureKind kind, int dimensions, double distance, SeededRandom random) =>
        Math.Sqrt(
            Enumerable
                .Range(0, dimensions > 128 ? 40 : 200)
                .Average(_ =>
                {
                    IFeatureMap map = RandomFeatures.Create(dimensions, 1024, Spectrum.Gaussian(1), random, kind);
                    Matrix points = random.Gaussians(32, dimensions);
                    points.Row(0).Clear();
                    for (int i = 1; i < points.Rows; i++)
                    {
                        TensorPrimitives.Multiply(
                            points.Row(i),
                            (float)distance / TensorPrimitives.Norm(points.Row(i)),
                            points.Row(i)
                        );
                    }

                    Matrix features = map.Transform(points);
                    return Enumerable
                        .Range(1, points.Rows - 1)
                        .Average(i =>
                            Math.Pow(
                                TensorPrimitives.Dot(features.Row(0), features.Row(i))
                                    - Math.Exp(-distance * distance / 2),
                                2
                            )
                        );
                })
        );
}
