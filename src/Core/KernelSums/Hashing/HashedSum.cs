using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums.Hashing;

/// <summary>
/// The hashing-based estimator: each table gives one unbiased draw from the query's own bucket, until the adaptive
/// rule stops (Siminelakis, Rong, Bailis, Charikar and Levis, "Rehashing Kernel Evaluation in High Dimensions").
/// Each table holds only a fresh small sample, so the index does not grow with the sources (Backurs, Indyk and Wagner,
/// "Space and Time Efficient Kernel Density Estimation in High Dimensions"). Queries that outrun the tables are summed
/// directly.
/// </summary>
internal sealed class HashedSum : IKernelSum
{
    private const int MostTables = 8192, FewestDraws = 32, BatchQueries = 512, TrialQueries = 32;
    private const double LeastDesignFloor = 1e-3, MostDesignFloor = 0.25;

    // A draw's relative variance is at most about 1/√μ; the papers' proven constants would need a million tables.
    // A query takes this share of the draws that implies, and up to Reserve times more until their own scatter agrees.
    private const double Safety = 0.5, Reserve = 4;

    private readonly SumProblem _problem;
    private readonly Tolerance _tolerance;
    private readonly IHashFamily _family;
    private readonly WeightedDraws _draws;
    private readonly Lazy<BucketTable>[] _tables;

    public HashedSum(SumProblem problem, Tolerance tolerance, long seed)
    {
        (_problem, _tolerance) = (problem, tolerance);
        (_family, _draws) = (FamilyFor(problem, tolerance), new WeightedDraws(problem.Weights));
        _tables = [.. Enumerable.Range(0, TableCount(tolerance)).Select(table => new Lazy<BucketTable>(() =>
        {
            SeededRandom random = SeededRandom.For(seed, table);
            return new BucketTable(_family.Draw(random), problem.Sources, _draws.Draw(TableRows(tolerance), random));
        }))];
    }

    /// <summary>The most hashes that the index stores, whatever the number of sources.</summary>
    public long StoredHashes => (long)_tables.Length * TableRows(_tolerance);

    /// <summary>Under a Laplacian kernel both families collide with probability √K, and the cheaper is taken.</summary>
    public static IHashFamily FamilyFor(SumProblem problem, Tolerance tolerance)
    {
        double scale = 2 * problem.Kernel.Bandwidth;
        return !problem.Kernel.Manhattan
            ? EuclideanHashes.For(problem.Kernel, problem.Dimensions, DesignFloor(tolerance))
            : new IHashFamily[]
            {
                new BinningHashes(problem.Dimensions, scale),
                new ThresholdHashes(problem.Sources, scale),
            }.MinBy(family => family.Cost)!;
    }

    /// <summary>The work of building every table, which a trial may have to.</summary>
    public static double SetupCost(SumProblem problem, Tolerance tolerance) => TableCount(tolerance) == 0
        ? double.PositiveInfinity
        : (double)TableCount(tolerance) * TableRows(tolerance) * (8000 + (200 * problem.Dimensions));

    public double[][] Sum(Matrix queries)
    {
        double[][] sums = _problem.NewSums(queries.Rows);
        int[][] batches = [.. Enumerable.Range(0, queries.Rows).Chunk(BatchQueries)];
        Cores.For(batches.Length, true, batch => batches[batch] = Estimate(queries, batches[batch], sums).Unsettled);
        new DirectSum(_problem).Redo(queries, [.. batches.SelectMany(unsettled => unsettled)], sums);
        return sums;
    }

    /// <summary>The diagnostic needs no tables, and spares the trial where sampling will do better.</summary>
    public double Forecast(Matrix queries)
    {
        var random = new SeededRandom(0);
        Tolerance designed = _tolerance with { Floor = DesignFloor(_tolerance) };
        (double sampling, double hashing, double mean) =
            HashingDiagnostic.RelativeVariances(_problem, _family, queries, designed, random);
        if (hashing >= sampling && SampledSum.Reaches(_problem, mean, _tolerance))
        {
            return double.PositiveInfinity;
        }

        Matrix some = queries.Draw(TrialQueries, random);
        (int[] unsettled, double draws) = Estimate(
            some,
            [.. Enumerable.Range(0, some.Rows)],
            _problem.NewSums(some.Rows)
        );
        double drawCost = _family.Cost + 1500 + (4 * _problem.PairCost);
        return ((draws * drawCost)
            + ((double)unsettled.Length * _problem.Count * _problem.PairCost)) * queries.Rows / some.Rows;
    }

    private static double DesignFloor(Tolerance tolerance) =>
        Math.Clamp(tolerance.Floor, LeastDesignFloor, MostDesignFloor);

    private static double DrawsFor(double mean, Tolerance tolerance) =>
        Math.Max(FewestDraws, Math.Ceiling(Safety / (tolerance.Relative * tolerance.Relative * Math.Sqrt(mean))));

    private static int TableCount(Tolerance tolerance) => Reserve * DrawsFor(0.5, tolerance) > MostTables ? 0
        : (int)Math.Min(MostTables, Reserve * DrawsFor(DesignFloor(tolerance) / 2, tolerance));

    private static int TableRows(Tolerance tolerance) => (int)(4 / Math.Sqrt(DesignFloor(tolerance)));

    /// <summary>
    /// Takes some queries through the tables together, so that each table is fetched once for them all. A query's
    /// estimate does not depend on the others.
    /// </summary>
    private (int[] Unsettled, double Draws) Estimate(Matrix queries, int[] rows, double[][] sums)
    {
        Query[] open =
        [
            .. rows.Select(row => new Query(row, _family.Overhang(queries.Row(row)), new double[sums.Length])),
        ];
        double draws = 0;
        for (int used = 0; open.Length > 0 && used < _tables.Length;)
        {
            var batch = new PointBatch(queries, [.. open.Select(query => query.Row)]);
            int[] keys = batch.NewKeys();
            int until = (int)Math.Min(_tables.Length, Math.Max(DrawsFor(1, _tolerance), 1.3 * used));
            for (draws += (double)open.Length * (until - used); used < until; used++)
            {
                BucketTable table = _tables[used].Value;
                table.Hash(batch, keys);
                for (int i = 0; i < open.Length; i++)
                {
                    if (table[keys[i]] is { Count: > 0 } bucket)
                    {
                        AddDraw(open[i], queries.Row(open[i].Row), bucket);
                    }
                }
            }

            open = [.. open.Where(query => !TrySettle(query, until, sums))];
        }

        return ([.. open.Select(query => query.Row)], draws);
    }

    private void AddDraw(Query query, ReadOnlySpan<float> point, BucketTable.Bucket bucket)
    {
        double distance = SmoothingKernel.Distance(point, _problem.Sources.Row(bucket.Row), _problem.Kernel.Manhattan);
        double chance = double.MaxNative(1e-12, _family.CollisionProbability(distance - query.Overhang));
        double draw = _problem.Kernel.AtDistance(distance) * bucket.Count / chance;
        query.Squares += draw * draw;
        query.Totals[0] += draw;
        for (int c = 1; c < query.Totals.Length; c++)
        {
            query.Totals[c] += draw * _problem.Channels[c][bucket.Row] / _problem.Weights[bucket.Row];
        }
    }

    private bool TrySettle(Query query, int used, double[][] sums)
    {
        double rows = TableRows(_tolerance),
            mean = query.Totals[0] / used / rows,
            size = Math.Max(mean, _tolerance.Floor);
        double error = Math.Sqrt(Math.Max(0, (query.Squares / used / (rows * rows)) - (mean * mean)) / used);
        if (!(used >= DrawsFor(size, _tolerance) && 1.5 * error <= _tolerance.Relative * size))
        {
            return false;
        }

        for (int c = 0; c < sums.Length; c++)
        {
            sums[c][query.Row] = _draws.Total * query.Totals[c] / used / rows;
        }

        return true;
    }

    /// <param name="Totals">The sum of its draws in each channel.</param>
    private sealed record Query(int Row, double Overhang, double[] Totals)
    {
        public double Squares { get; set; }
    }
}
