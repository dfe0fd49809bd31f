using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;
using Driftd.Core.TwoSample;

namespace Driftd.Core.Coresets;

/// <summary>
/// An MMD test on coresets (Domingo-Enrich, Dwivedi and Mackey, "Compress Then Test"). A coreset's points are not
/// independent, but bins that were made alike from equally many events are, so the null permutes whole bins.
/// </summary>
internal static class CompressThenTest
{
    /// <summary>With fewer bins a side, permutations would too often repeat the observed split.</summary>
    private const int LeastBins = 10;
    private const int RawBins = 32;
    private const int MostRawBins = 512;

    /// <summary>About what halving adds to a bin's variance, as a share of that of a bin of raw events.</summary>
    private const double HalvingVariance = 0.03;

    /// <summary>Bins are tested at the coreset's bandwidth, and at this many less one halvings of it.</summary>
    private const int Bandwidths = 3;

    public static double PValue(Side x, Side y, ResamplingPlan resampling, SeededRandom random)
    {
        CoresetPlan plan = x.Coreset.Plan;
        (List<float[]> first, List<float[]> second) = CommonLevel(x, y) is { } level
            ? (x.BinsAt(level, random), y.BinsAt(level, random)) : RawRows(x, y, random);
        Matrix[] products = InnerProducts([.. first, .. second], plan);
        float[] sides = [.. first.Select(_ => 1f / first.Count), .. second.Select(_ => -1f / second.Count)];
        double[][] Draw(int count)
        {
            Matrix weights = Resamples.Permutations(sides, count, random).Transpose();
            return Array.ConvertAll(products, product =>
            {
                Matrix weighted = MatrixProduct.Multiply(weights, product);
                return Enumerable.Range(0, weights.Rows)
                    .Select(b => (double)TensorPrimitives.Dot(weighted.Row(b), weights.Row(b))).ToArray();
            });
        }

        return resampling.Run(Draw, PValues.Aggregate).PValue;
    }

    /// <summary>
    /// The level with the least noise among those at which both sides have enough bins. It depends on counts alone.
    /// </summary>
    internal static int? CommonLevel(Side x, Side y) =>
        Enumerable
            .Range(0, 48)
            .Where(level => Math.Min(x.CountAt(level), y.CountAt(level)) >= LeastBins)
            .OrderBy(level =>
                (Math.ScaleB(1, -level) + HalvingVariance) * ((1.0 / x.CountAt(level)) + (1.0 / y.CountAt(level)))
            )
            .Cast<int?>()
            .FirstOrDefault();

    /// <summary>Too few events to compress: the sampled rows, dealt into bins of one size.</summary>
    private static (List<float[]>, List<float[]>) RawRows(Side x, Side y, SeededRandom random)
    {
        int size = Math.Max(1, Math.Min(x.Rows.Rows, y.Rows.Rows) / RawBins);
        return (Deal(x.Rows, size, MostRawBins, random), Deal(y.Rows, size, MostRawBins, random));
    }

    private static List<float[]> Deal(Matrix rows, int size, long most, SeededRandom random) =>
        [.. rows.Draw(size * (int)Math.Min(most, rows.Rows / size), random).Values.Chunk(size * rows.Columns)];

    /// <summary>
    /// For each bandwidth, the inner products of the bins' kernel means: centred, and with no diagonal, as in the
    /// unbiased MMD.
    /// </summary>
    private static Matrix[] InnerProducts(List<float[]> bins, CoresetPlan plan)
    {
        int size = bins[0].Length / plan.Dimensions, count = bins.Count;
        var points = new Matrix(count * size, plan.Dimensions, [.. bins.SelectMany(bin => bin)]);
        var columns = new PointColumns(points);
        double[][] sums = [.. Enumerable.Range(0, Bandwidths).Select(_ => new double[count * count])];
        Cores.For(count, points.Rows > 1000, a =>
        {
            float[] squares = new float[a * size],
                values = new float[a * size],
                totals = new float[Bandwidths * a * size];
            for (int i = a * size; i < (a + 1) * size; i++)
            {
                columns.SquaredDistances(points.Row(i), 0, squares);
                for (int k = 0; k < Bandwidths; k++)
                {
                    Span<float> total = totals.AsSpan(k * values.Length, values.Length);
                    KernelValues.Decay(
                        squares,
                        (float)Math.ScaleB(0.5 / (plan.Bandwidth * plan.Bandwidth), 2 * k),
                        values
                    );
                    TensorPrimitives.Add(total, values, total);
                }
            }

            for (int k = 0; k < Bandwidths; k++)
            {
                for (int b = 0; b < a; b++)
                {
                    sums[k][(a * count) + b] = sums[k][(b * count) + a] =
                        TensorPrimitives.Sum(totals.AsSpan(((k * a) + b) * size, size)) / ((double)size * size);
                }
            }
        });

        return Array.ConvertAll(sums, sum =>
        {
            double[] rowMeans = [.. sum.Chunk(count).Select(row => row.Sum() / (count - 2))];
            double mean = rowMeans.Sum() / (count - 1);
            return Matrix.Create(count, count, (a, b) =>
                a == b ? 0 : sum[(a * count) + b] - rowMeans[a] - rowMeans[b] + mean
            );
        });
    }

    /// <summary>
    /// The coreset of some events, and a uniform sample of at least two of them for the levels that it has passed.
    /// </summary>
    public sealed record Side(BinnedCoreset Coreset, Matrix Rows)
    {
        public int CountAt(int level) => Math.Max(Coreset.CountAt(level), CountFromRows(level));

        public List<float[]> BinsAt(int level, SeededRandom random) => Coreset.CountAt(level) >= CountFromRows(level)
            ? Coreset.BinsAt(level, random)
            : Enumerable.Range(0, level)
                .Aggregate(Deal(Rows, Coreset.Plan.BinSize, (long)CountFromRows(level) << level, random), (bins, _) =>
                    Halving.InPairs(Coreset.Plan, bins, random));

        private int CountFromRows(int level) =>
            (int)Math.Min(Coreset.Plan.Bins, (long)(Rows.Rows / Coreset.Plan.BinSize) >> level);
    }
}
