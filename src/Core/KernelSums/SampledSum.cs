using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums;

/// <summary>
/// Random sampling with the adaptive stopping rule (Siminelakis, Rong, Bailis, Charikar and Levis, "Rehashing Kernel
/// Evaluation in High Dimensions"): halve a guess μ at the mean kernel value, draw enough for that guess, and stop
/// once the estimate reaches it. Every query reads the same draws, so the SIMD loop applies.
/// </summary>
internal sealed class SampledSum : IKernelSum
{
    // A draw's relative variance is at most 1/μ, so by Chebyshev this many over ε²μ fail less than one time in three.
    private const double Safety = 3;

    private readonly SumProblem _problem;
    private readonly SumProblem _draws;
    private readonly Tolerance _tolerance;
    private readonly double _total;

    public SampledSum(SumProblem problem, Tolerance tolerance, long seed)
    {
        (_problem, _tolerance, _total) = (problem, tolerance, problem.TotalWeight);
        _draws = problem.Select(new WeightedDraws(problem.Weights).Draw(problem.Count / 4, new SeededRandom(seed)), i =>
            1 / problem.Weights[i]);
    }

    public static double DrawsFor(double mean, double relativeError) =>
        Math.Ceiling(Safety / (relativeError * relativeError * mean));

    /// <summary>Whether a query of this mean kernel value stops before the draws run out.</summary>
    public static bool Reaches(SumProblem problem, double mean, Tolerance tolerance) =>
        DrawsFor(Math.Max(mean, tolerance.Floor), tolerance.Relative) <= problem.Count / 4;

    public double[][] Sum(Matrix queries) => Run(queries, finish: true).Sums;

    public double Forecast(Matrix queries)
    {
        Matrix some = queries.Draw(QueryTile.Size, new SeededRandom(0));
        return Run(some, finish: false).Pairs * _problem.PairCost * queries.Rows / some.Rows;
    }

    private (double[][] Sums, double Pairs) Run(Matrix queries, bool finish)
    {
        double[][] sums = _problem.NewSums(queries.Rows);
        int[] open = [.. Enumerable.Range(0, queries.Rows)];
        double pairs = 0;
        int drawn = 0;
        for (double guess = 0.5; open.Length > 0 && DrawsFor(guess, _tolerance.Relative) <= _draws.Count; guess /= 2)
        {
            (int from, int to, int[] asked) = (drawn, (int)DrawsFor(guess, _tolerance.Relative), open);
            QueryTile.ForEach(queries.SelectRows(asked), sums.Length, (to - from) * _problem.PairCost, (tile, first) =>
            {
                tile.Add(_draws, from, to - from);
                for (int c = 0; c < sums.Length; c++)
                {
                    for (int i = 0; i < tile.Count; i++)
                    {
                        sums[c][asked[first + i]] =
                            ((sums[c][asked[first + i]] * from) + (tile.Sums(c)[i] * _total)) / to;
                    }
                }
            });
            (pairs, drawn) = (pairs + ((double)asked.Length * (to - from)), to);
            open = guess <= _tolerance.Floor ? [] : [.. asked.Where(query => sums[0][query] < guess * _total)];
        }

        if (finish)
        {
            new DirectSum(_problem).Redo(queries, open, sums);
        }

        return (sums, pairs + ((double)open.Length * _problem.Count));
    }
}
