using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums.Hashing;

/// <summary>
/// Says whether hashing beats sampling, with no table built: it bounds the variance of each from a sample of kernel
/// values (Siminelakis, Rong, Bailis, Charikar and Levis, "Rehashing Kernel Evaluation in High Dimensions", Algorithm
/// 1).
/// </summary>
internal static class HashingDiagnostic
{
    private const int Queries = 12, MostDraws = 20_000, Probes = 12;

    /// <summary>
    /// The mean over some queries of a bound on E[Z²] / max(μ, floor)² for one draw Z of each method, and the least μ.
    /// </summary>
    public static (double Sampling, double Hashing, double Mean) RelativeVariances(
        SumProblem problem, IHashFamily family, Matrix queries, Tolerance tolerance, SeededRandom random)
    {
        int[] draws = new WeightedDraws(problem.Weights).Draw(MostDraws, random);
        (double Sampling, double Hashing, double Mean)[] bounds =
        [
            .. random
                .Choose(queries.Rows, Queries)
                .Select(query =>
                {
                    Term[] terms = Sample(problem, family, queries.Row(query).ToArray(), draws, tolerance);
                    double mean = terms.Average(term => term.Value),
                        scale = Math.Pow(Math.Max(mean, tolerance.Floor), 2);
                    Term[][] sets = Split(terms, mean, tolerance.Relative);
                    return (
                        Bound(sets, terms.Length, (_, _) => 1) / scale,
                        Bound(sets, terms.Length, (a, b) =>
                            Math.Min(a.Collision, b.Collision) / (a.Collision * a.Collision)
                        ) / scale,
                        mean
                    );
                }),
        ];
        return (bounds.Average(bound => bound.Sampling), bounds.Average(bound => bound.Hashing),
            bounds.Min(bound => bound.Mean));
    }

    /// <summary>
    /// Draws until the adaptive rule would stop at an error of one half, and sorts by falling kernel value.
    /// </summary>
    private static Term[] Sample(
        SumProblem problem,
        IHashFamily family,
        float[] query,
        int[] draws,
        Tolerance tolerance
    )
    {
        var terms = new List<Term>();
        double sum = 0, overhang = family.Overhang(query);
        while (terms.Count < draws.Length && (terms.Count < 64
            || terms.Count < SampledSum.DrawsFor(Math.Max(sum / terms.Count, tolerance.Floor), 0.5)))
        {
            double distance =
                SmoothingKernel.Distance(query, problem.Sources.Row(draws[terms.Count]), problem.Kernel.Manhattan);
            double collision = Math.Max(1e-12, family.CollisionProbability(distance - overhang));
            terms.Add(new Term(problem.Kernel.AtDistance(distance), collision));
            sum += terms[^1].Value;
        }

        return [.. terms.OrderByDescending(term => term.Value)];
    }

    /// <summary>
    /// S₁ to S₄: the largest values and the least of those above the mean, each with a small part of it; those between;
    /// those below.
    /// </summary>
    private static Term[][] Split(Term[] terms, double mean, double relativeError)
    {
        int above = terms.Count(term => term.Value >= mean && term.Value > 0), top = 0, bottom = above;
        double allowance = ((relativeError * mean * terms.Length) - terms[above..].Sum(term => term.Value)) / 2;
        for (double mass = 0; top < above && (mass += terms[top].Value) <= allowance;)
        {
            top++;
        }

        for (double mass = 0; bottom > top && (mass += terms[bottom - 1].Value) <= allowance;)
        {
            bottom--;
        }

        return [terms[..top], terms[top..bottom], terms[bottom..above], terms[above..]];
    }

    private static double Bound(Term[][] sets, int count, Func<Term, Term, double> variance)
    {
        // Value and collision probability both fall with distance, so a few ranks of each set, with its ends, find the
        // maxima.
        Term[][] probes =
            [.. sets.Select(set => Enumerable.Range(0, set.Length == 0 ? 0 : Probes + 1)
                .Select(k => set[k * (set.Length - 1) / Probes]).ToArray())];
        double[] parts = [.. sets.Select(set => set.Sum(term => term.Value) / count)];
        double Largest(Term[] first, IEnumerable<Term> second, Func<Term, double> divisor) =>
            first.SelectMany(a => second.Select(b => variance(a, b) * a.Value / divisor(b))).DefaultIfEmpty(0).Max();

        double bound = Largest(probes[3], probes.SelectMany(set => set), _ => 1) * parts[3];
        for (int a = 0; a < 3; a++)
        {
            bound += Largest(probes[a], probes[3], _ => 1) * parts[a] * sets[3].Length / count;
            bound += Enumerable
                .Range(0, 3)
                .Sum(b => Largest(probes[a], probes[b], term => term.Value) * parts[a] * parts[b]);
        }

        return bound;
    }

    private readonly record struct Term(double Value, double Collision);
}
