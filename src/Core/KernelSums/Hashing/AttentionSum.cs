using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums.Hashing;

/// <summary>
/// Batched kernel regression as attention (Zandieh, Han, Daliri and Karbasi, "KDEformer: Accelerating Transformers via
/// Kernel Density Estimation"). Queries and sources are sorted by an angular hash; a run of queries meets its own block
/// of sources exactly, and the rest through one sample of columns, drawn by their share of the output.
/// </summary>
internal sealed class AttentionSum : IKernelSum
{
    private const int Bits = 12, Block = 512, FewestColumns = 256;

    private readonly SumProblem _sorted;
    private readonly AngularHash _hash;
    private readonly int[] _keys;
    private readonly double _tolerance;
    private readonly long _seed;

    public AttentionSum(SumProblem problem, Tolerance tolerance, long seed)
    {
        (_tolerance, _seed, _hash) =
            (tolerance.Relative, seed, new AngularHash(problem.Sources.ColumnMeans(), Bits, new SeededRandom(seed)));
        int[] order = [.. Enumerable.Range(0, problem.Count)];
        _keys = _hash.Keys(problem.Sources);
        Array.Sort(_keys, order);
        _sorted = problem.Select(order);
    }

    public double[][] Sum(Matrix queries) =>
        queries.Rows > 0 && Plan(queries) is { } columns ? Sum(queries, columns) : new DirectSum(_sorted).Sum(queries);

    /// <summary>With a fixed number of sampled columns, and no check of the error.</summary>
    public double[][] Sum(Matrix queries, int columns)
    {
        var random = new SeededRandom(_seed);
        return Sum(queries, Draw(Importance(queries.Draw(QueryTile.Size, random)), columns, random));
    }

    public double Forecast(Matrix queries) =>
        Plan(queries) is { } columns
            ? _sorted.PairCost * ((4.0 * QueryTile.Size * _sorted.Count)
                + ((double)queries.Rows * (Block + columns.Rows.Length))) : double.PositiveInfinity;

    /// <summary>
    /// Doubles the sample until its error on a pilot is within half the tolerance; null if that takes over half of the
    /// sources.
    /// </summary>
    private Columns? Plan(Matrix queries)
    {
        var random = new SeededRandom(_seed);
        float[] importance = Importance(queries.Draw(QueryTile.Size, random));
        Matrix pilot = queries.Draw(QueryTile.Size, random);
        double[][] exact = new DirectSum(_sorted).Sum(pilot);
        for (int count = FewestColumns; count <= _sorted.Count / 2; count *= 2)
        {
            Columns columns = Draw(importance, count, random);

            // The pilot's queries are too scattered to share a block, so it gets none, which errs on the safe side.
            double[][] rough = new DirectSum(columns.Problem).Sum(pilot);
            if (SumErrors.OfRows(rough, exact) <= _tolerance / 2)
            {
                return columns;
            }
        }

        return null;
    }

    /// <summary>Each column's share of Σ_i A_ij² / α_i² over some queries, plus its share of ‖V‖².</summary>
    private float[] Importance(Matrix some)
    {
        double[] rowSums = new DirectSum(_sorted).Sum(some)[0];

        // The square of a kernel is a narrower one, so the columns' norms are a kernel sum too.
        var squared = new SmoothingKernel(
            _sorted.Kernel.Profile, _sorted.Kernel.Bandwidth * (_sorted.Kernel.Manhattan ? 0.5 : Math.Sqrt(0.5)));
        double least = (1e-6 * rowSums.Max()) + 1e-15;
        float[] inverseSquares = [.. rowSums.Select(sum => (float)Math.Pow(least / Math.Max(least, sum), 2))];
        double[] attention = new DirectSum(SumProblem.Of(some, squared, weights: inverseSquares)).Sum(_sorted.Sources)[
            0
        ];
        double[] sizes = [.. Enumerable.Range(0, _sorted.Count)
            .Select(j => _sorted.Channels.Sum(channel => (double)channel[j] * channel[j]))];
        double allAttention = 1e-300 + attention.Select((share, j) => share * _sorted.Weights[j] * _sorted.Weights[j])
            .Sum(), allSizes = sizes.Sum();
        return [.. attention.Select((share, j) =>
            (float)((share * _sorted.Weights[j] * _sorted.Weights[j] / allAttention) + (sizes[j] / allSizes)))];
    }

    private Columns Draw(float[] importance, int count, SeededRandom random)
    {
        var draws = new WeightedDraws(importance);
        int[] rows = [.. draws.Draw(count, random).Order()];
        return new Columns(rows, _sorted.Select(rows, j => draws.Total / (count * (double)importance[j])));
    }

    private double[][] Sum(Matrix queries, Columns columns)
    {
        int[] keys = _hash.Keys(queries), order = [.. Enumerable.Range(0, queries.Rows)];
        Array.Sort(keys, order);
        double[][] sums = _sorted.NewSums(queries.Rows);
        int block = Math.Min(Block, _sorted.Count);
        QueryTile.ForEach(
            queries.SelectRows(order), sums.Length, (block + columns.Rows.Length) * _sorted.PairCost, (tile, first) =>
        {
            int start = Math.Clamp(
                Sorted.CountBelow(_keys, keys[first + (tile.Count / 2)]) - (block / 2), 0, _sorted.Count - block);
            int before = Sorted.CountBelow(columns.Rows, start), after = Sorted.CountBelow(columns.Rows, start + block);
            tile.Add(_sorted, start, block);
            tile.Add(columns.Problem, 0, before);
            tile.Add(columns.Problem, after, columns.Rows.Length - after);
            tile.CopyTo(sums, first, order);
        });
        return sums;
    }

    private sealed record Columns(int[] Rows, SumProblem Problem);
}
