using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums.Skeletons;

/// <summary>
/// ASKIT as an engine. It has no bound, so its error is measured on a sample of the queries, and the direct sum takes
/// over if that is too large.
/// </summary>
internal sealed class SkeletonSum : IKernelSum
{
    private const int CheckedQueries = 2 * QueryTile.Size;

    // The error of a sum is usually some way above the cut-off of the pivots, and single precision sets a limit to
    // that.
    private const double RankShare = 0.03, LeastRankTolerance = 1e-6;

    private readonly SumProblem _problem;
    private readonly SkeletonTree _setup;
    private readonly SkeletonProduct _product;
    private readonly double _tolerance;
    private readonly bool _farField;

    public SkeletonSum(SumProblem problem, Tolerance tolerance, long seed, bool farField)
    {
        (_problem, _tolerance, _farField) = (problem, tolerance.Relative, farField);
        _setup = new SkeletonTree(
            problem.Sources, problem.Kernel, Math.Max(LeastRankTolerance, RankShare * tolerance.Relative), seed);
        _product = new SkeletonProduct(_setup, problem.Channels);
    }

    public double[][] Sum(Matrix queries) => Checked(_problem, _product, queries);

    /// <summary>The sums with other weights, of any sign, on the same skeletons.</summary>
    public double[][] Sum(Matrix queries, float[][] channels) =>
        Checked(_problem with { Channels = channels }, new SkeletonProduct(_setup, channels), queries);

    public double Forecast(Matrix queries)
    {
        Matrix some = queries.SelectRows(Sample(queries));
        return SumErrors.OfWhole(_product.At(some), new DirectSum(_problem).Sum(some)) <= _tolerance / 2
            ? _problem.PairCost * ((queries.Rows * _product.PairsOfQuery) + ((double)CheckedQueries * _problem.Count))
            : double.PositiveInfinity;
    }

    private static int[] Sample(Matrix queries) => new SeededRandom(0).Choose(queries.Rows, CheckedQueries);

    private double[][] Checked(SumProblem problem, SkeletonProduct product, Matrix queries)
    {
        double[][] sums = queries == problem.Sources ? product.AtSources(_farField) : product.At(queries);
        int[] some = Sample(queries);
        var direct = new DirectSum(problem);
        double error = SumErrors.OfWhole([.. sums.Select(channel => Array.ConvertAll(some, query => channel[query]))],
            direct.Sum(queries.SelectRows(some)));

        // Half, since a sample may miss the worst queries.
        return error <= _tolerance / 2 ? sums : direct.Sum(queries);
    }
}
