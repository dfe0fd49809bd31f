using CsCheck;
using Driftd.Core.Coresets;
using Driftd.Core.Numerics;
using Driftd.Core.TwoSample;

namespace Driftd.Core.Tests.Coresets;

public sealed class BinnedCoresetTests
{
    private static readonly CoresetPlan Small = new(2, 1.5, BinSize: 16, Bins: 24);

    [Theory]
    [InlineData(nameof(HalvingMethod.Kernel), 0.25)]
    [InlineData(nameof(HalvingMethod.ZOrder), 0.6)]
    [InlineData(nameof(HalvingMethod.Grid), 0.6)]
    public void Halving_keeps_each_point_half_the_time_and_beats_a_random_half(string method, double share)
    {
        var random = new SeededRandom(1);
        var plan = new CoresetPlan(2, 1.5, Method: Enum.Parse<HalvingMethod>(method));
        Matrix points = random.Gaussians(128, 2);
        Matrix[] halves =
        [
            .. Enumerable
                .Range(0, 200)
                .Select(_ => new Matrix(64, 2, Halving.InPairs(plan, points.Values.Chunk(128), random).Single())),
        ];
        double Error(Matrix half) => Mmd(WeightedPoints.Even(points), WeightedPoints.Even(half));

        Assert.All(Enumerable.Range(0, 128), row =>
            Assert.InRange(halves.Count(half => half.Values.Contains(points[row, 0])), 70, 130)
        );
        Assert.InRange(halves.Average(Error) / halves.Average(_ => Error(points.Draw(64, random))), 0, share);
    }

    [Fact]
    public void Merging_in_any_order_and_grouping_keeps_the_count_and_the_error_of_the_parts() =>
        Gen.Select(Gen.Int[0, 1500].Array[1, 4], Gen.Long)
            .Sample(
                (sizes, seed) =>
                {
                    var random = new SeededRandom(seed);
                    Matrix[] parts =
                    [
                        .. sizes.Select(
                            (size, part) =>
                                Matrix.Create(size + (part == 0 ? 1 : 0), 2, (_, _) => part + random.NextGaussian())
                        ),
                    ];
                    List<BinnedCoreset> panes = [.. parts.Select(part => Of(Small with { Bins = 32 }, part, random))];
                    int events = parts.Sum(part => part.Rows);
                    double bound = parts
                        .Index()
                        .Where(part => part.Item.Rows > 0)
                        .Sum(part =>
                            Mmd(WeightedPoints.Even(part.Item), panes[part.Index].ToPoints()) * part.Item.Rows / events
                        );
                    while (panes.Count > 1)
                    {
                        int[] pair = random.Choose(panes.Count, 2);
                        panes[pair[0]].Merge(panes[pair[1]]);
                        panes.RemoveAt(pair[1]);
                    }

                    // Beyond the limit bins are sampled, and the loss of one moves the mean by at most its weight.
                    WeightedPoints merged = panes[0].ToPoints();
                    Assert.Equal(events, panes[0].Count);
                    Assert.Equal(events, merged.TotalWeight, 0.01);
                    Assert.InRange(
                        Mmd(WeightedPoints.Even(parts.Aggregate(Matrix.Stack)), merged),
                        0,
                        bound + (merged.Count < 128 * 16 ? 2e-3 : 0.05)
                    );
                },
                seed: "0000000000a1",
                iter: 25,
                threads: 1
            );

    [Fact]
    public void A_merger_of_many_panes_is_the_same_bounded_sample_of_bins_in_any_order()
    {
        var random = new SeededRandom(2);
        Matrix[] parts =
        [
            .. Enumerable
                .Range(0, 56)
                .Select(part => Matrix.Create(1024, 2, (_, _) => (part / 56.0) + random.NextGaussian())),
        ];
        BinnedCoreset[] panes = [.. parts.Select(part => Of(Small, part, random))];
        BinnedCoreset Merged(IEnumerable<BinnedCoreset> some) =>
            some.Aggregate(new BinnedCoreset(Small, 0), (all, pane) =>
            {
                all.Merge(pane);
                return all;
            });

        WeightedPoints forwards = Merged(panes).ToPoints(),
            grouped = Merged(panes.Reverse().Chunk(9).Select(Merged)).ToPoints();

        Assert.Equal(Small.MostBins * Small.BinSize, forwards.Count);
        Assert.Equal(forwards.Points.Values.Order(), grouped.Points.Values.Order());
        Assert.InRange(Mmd(WeightedPoints.Even(parts.Aggregate(Matrix.Stack).Draw(8000, random)), forwards), 0, 0.04);
    }

    [Fact]
    public void Windows_of_tiny_panes_fill_a_reference_though_all_start_from_one_seed()
    {
        var (random, reference) = (new SeededRandom(3), new BinnedCoreset(Small, 0));
        for (int window = 0; window < 300; window++)
        {
            var merged = new BinnedCoreset(Small, 0);
            merged.Merge(Of(Small, random.Gaussians(9, 2), random));
            merged.Merge(Of(Small, random.Gaussians(9, 2), random));
            reference.Merge(merged);
        }

        Assert.Equal(Small.MostBins, reference.CountAt(0));
    }

    [Theory]
    [InlineData(1500, 1500, true)]
    [InlineData(6000, 400, true)]
    [InlineData(3000, 100, false)]
    public void The_test_holds_its_level_whatever_the_sizes(int first, int second, bool compressed)
    {
        double rate = Rejections.Rate(100, random =>
        {
            (CompressThenTest.Side x, CompressThenTest.Side y) = (Side(first, 0, random), Side(second, 0, random));
            Assert.Equal(compressed, CompressThenTest.CommonLevel(x, y) is not null);
            return CompressThenTest.PValue(x, y, new ResamplingPlan { Resamples = 99 }, random);
        });

        Assert.InRange(rate, 0.005, Rejections.Ceiling(100));
    }

    [Fact]
    public void It_finds_a_shift_that_a_sample_of_its_size_misses()
    {
        var plan = new ResamplingPlan { Resamples = 99 };
        double coreset = Rejections.Rate(20, random =>
            CompressThenTest.PValue(Side(10_000, 0, random), Side(10_000, 0.12, random), plan, random)
        );
        double sample = Rejections.Rate(20, random =>
            MmdTest
                .Permutations(
                    Side(384, 0, random).Rows,
                    Side(384, 0.12, random).Rows,
                    new KernelSet([1.5], []),
                    plan,
                    random
                )
                .PValue
        );

        Assert.InRange(coreset, 0.8, 1);
        Assert.InRange(sample, 0, 0.5);
    }

    /// <summary>Skewed events, of which a reservoir keeps 400.</summary>
    private static CompressThenTest.Side Side(int events, double shift, SeededRandom random)
    {
        Matrix points = Matrix.Create(events, 2, (_, j) =>
            j == 0 ? shift + random.NextGaussian() : -Math.Log(1 - random.NextDouble())
        );
        return new CompressThenTest.Side(Of(Small, points, random), points.Draw(400, random));
    }

    private static BinnedCoreset Of(CoresetPlan plan, Matrix points, SeededRandom random)
    {
        var coreset = new BinnedCoreset(plan, random.NextInt64());
        coreset.Add(points.Values);
        return coreset;
    }

    private static double Mmd(WeightedPoints x, WeightedPoints y) =>
        Samples.Distance([x.Dot(x, 1.5) + y.Dot(y, 1.5) - (2 * x.Dot(y, 1.5))]);
}
