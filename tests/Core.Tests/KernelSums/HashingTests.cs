using Driftd.Core.KernelSums;
using Driftd.Core.KernelSums.Hashing;
using Driftd.Core.Numerics;

namespace Driftd.Core.Tests.KernelSums;

public class HashingTests
{
    [Fact]
    public void Points_collide_as_often_as_their_family_says()
    {
        var random = new SeededRandom(1);
        Matrix pair = new(2, 3, [0.1f, -2, 5, 0.7f, -2, 5.8f]), box = new(2, 3, [0, -3, 4, 0.5f, 0, 7]);
        var batch = new PointBatch(pair, [0, 1]);

        // The second point lies 0.2 outside the box of the threshold hashes.
        foreach ((IHashFamily family, double distance, double expected) in new (IHashFamily, double, double)[]
        {
            (new EuclideanHashes(3, 1), 1, Math.Pow(0.36875, 6)), (new EuclideanHashes(3, 8), 1, 0.5323),
            (new BinningHashes(3, 2), 1.4, Math.Exp(-0.7)), (new ThresholdHashes(box, 2), 1.4, Math.Exp(-0.6)),
        })
        {
            double rate = Enumerable.Range(0, 20_000).Select(_ => batch.Keys(family.Draw(random)))
                .Average(keys => keys[0] == keys[1] ? 1.0 : 0);
            Assert.Equal(expected, family.CollisionProbability(distance - family.Overhang(pair.Row(1))), 1e-3);
            Assert.Equal(expected, rate, 0.012);
        }
    }

    [Fact]
    public void A_bucket_counts_the_rows_that_hash_to_it_and_keeps_the_first()
    {
        var random = new SeededRandom(1);
        Matrix points = random.Gaussians(300, 2);
        int[] rows = [.. Enumerable.Range(0, 300)];
        var table = new BucketTable(new BinningHashes(2, 0.5).Draw(random), points, rows);
        int[] keys = new PointBatch(points, rows).Keys(table.Hash);

        Assert.All(rows.GroupBy(row => keys[row]), bucket =>
            Assert.Equal(new BucketTable.Bucket(bucket.Key, bucket.First(), bucket.Count()), table[bucket.Key]));
    }

    [Theory]
    [InlineData(0.5, typeof(BinningHashes))]
    [InlineData(8, typeof(ThresholdHashes))]
    public void A_wide_laplacian_kernel_takes_the_threshold_hash(double bandwidth, Type family)
    {
        var problem = SumProblem.Of(new SeededRandom(1).Gaussians(1000, 10), new(KernelProfile.Laplacian, bandwidth));

        Assert.IsType(family, HashedSum.FamilyFor(problem, new Tolerance(0.1)));
    }

    [Fact]
    public void The_planner_picks_hashing_on_its_papers_structured_instance_and_the_sums_are_close()
    {
        var random = new SeededRandom(1);
        Matrix points = PointClouds.Structured(
            100_000,
            20,
            50,
            r => Math.Exp(-r * r),
            Math.Sqrt(Math.Log(1000)),
            random
        );
        Matrix queries = Matrix.Create(20_000, 20, (_, _) => 0.05 * random.NextGaussian()), some = queries.Slice(0, 64);
        var problem = SumProblem.Of(points, SmoothingKernel.Gaussian(Math.Sqrt(0.5)));
        var tolerance = new Tolerance(0.15, Guarantee.Probable);

        Assert.Equal("hashing", new SumPlanner(problem, tolerance, 1).Choose(queries).Engine.Name);
        Assert.InRange(
            SumErrors.OfWhole(new HashedSum(problem, tolerance, 1).Sum(some), new DirectSum(problem).Sum(some)),
            1e-3,
            0.15
        );
    }

    [Fact]
    public void The_index_does_not_grow_with_the_sources_and_a_query_gets_one_answer_in_any_batch()
    {
        var random = new SeededRandom(1);
        Matrix points = random.Gaussians(100_000, 4);
        var sum = new HashedSum(
            SumProblem.Of(points, new SmoothingKernel(KernelProfile.Laplacian, 2)),
            new Tolerance(0.2, Guarantee.Probable, 0.01),
            1
        );

        Assert.InRange(sum.StoredHashes, 1, points.Rows / 3);
        Assert.Equal(sum.Sum(points.Slice(0, 20))[0][7], sum.Sum(points.Slice(7, 1))[0][0]);
    }

    [Theory]
    [InlineData(100, 0.02, 0.5, true)]
    [InlineData(1, 1, 4, false)]
    public void The_diagnostic_prefers_hashing_where_a_few_near_points_make_the_sum(
        int clusters,
        double width,
        double bandwidth,
        bool hashingWins
    )
    {
        var random = new SeededRandom(1);
        var problem = SumProblem.Of(
            PointClouds.Clusters(10_000, 20, clusters, width, random),
            SmoothingKernel.Gaussian(bandwidth)
        );
        var tolerance = new Tolerance(0.1, Guarantee.Probable, 1e-3);

        (double sampling, double hashing, _) = HashingDiagnostic.RelativeVariances(
            problem,
            HashedSum.FamilyFor(problem, tolerance),
            problem.Sources,
            tolerance,
            random
        );

        Assert.Equal(hashingWins, hashing < sampling);
    }

    [Fact]
    public void Attention_errs_less_with_more_columns_and_not_at_all_with_one_block()
    {
        var random = new SeededRandom(1);
        double Error(int rows, int columns)
        {
            Matrix points = PointClouds.Clusters(rows, 64, 16, 0.3, random);
            var problem = SumProblem.Of(points, SmoothingKernel.Gaussian(4), points.SelectColumns([0]));
            return SumErrors.OfRows(
                new AttentionSum(problem, default, 1).Sum(points, columns),
                new DirectSum(problem).Sum(points)
            );
        }

        Assert.InRange(Error(4096, 2048), 1e-4, Error(4096, 64) / 2);
        Assert.InRange(Error(500, 64), 0, 1e-5);
    }
}
