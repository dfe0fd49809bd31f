using Driftd.Core.Numerics;
using Driftd.Streaming.Judging.Detectors;

namespace Driftd.Benchmarks.KernelSums;

internal sealed class RelationsReport : IReport
{
    public string Name => "relations";

    public string Summary =>
        "how often regression and conditional fire when the inputs move and when the relation changes: [TRIALS] [ROWS] [CASE NUMBER or bike...]";

    public void Run(string[] arguments)
    {
        int trials = int.Parse(arguments.ElementAtOrDefault(0) ?? "200"),
            rows = int.Parse(arguments.ElementAtOrDefault(1) ?? "1000");
        Console.WriteLine(
            $"Percent rejected at alpha 0.05: {trials} trials of {rows} + {rows} rows, and a tenth as many of mmd-agg."
        );
        Table.Header("What changes", "inputs", "`regression`", "`conditional`", "`mmd-agg`");
        foreach (
            (string name, RelationProblem before, RelationProblem now) in Cases()
                .Where((_, i) => arguments.Length <= 2 || arguments.Skip(2).Contains($"{i + 1}"))
        )
        {
            string Rate(string detector, int count) =>
                $"{100 * Rejections.Rate(count, random => DetectorTrial.Run(DetectorRegistry.Choose(detector), before.Draw(rows, random), now.Draw(rows, random), random.Next()).PValue):0.#}";
            Table.Row(
                name,
                before.Inputs,
                Rate("regression", trials),
                Rate("conditional", trials),
                Rate("mmd-agg", Math.Max(1, trials / 10))
            );
        }

        if (RealData.Present && (arguments.Length <= 2 || arguments.Contains("bike")))
        {
            double[][] year =
            [
                .. RealData
                    .Numbers("bike_sharing_hour.csv", header: true)
                    .Where(row => row.Length > 1 && row[3] == 0)
                    .Select(row => new[] { row[5], row[10], row[12], row[13], row[16] }),
            ];
            string Rate(string detector, int count) =>
                $"{100 * Rejections.Rate(count, random => WarmAfternoons(DetectorRegistry.Choose(detector), year, rows, random)):0.#}";
            Table.Row(
                "p(x): bike rentals of 2011, warm afternoons favoured",
                4,
                Rate("regression", trials),
                Rate("conditional", trials),
                Rate("mmd-agg", Math.Max(1, trials / 10))
            );
        }
    }

    /// <summary>
    /// Deals real rows to the two sides by their inputs alone, with odds that jump, which the logistic model cannot
    /// follow.
    /// </summary>
    private static double WarmAfternoons(DetectorSettings settings, double[][] year, int rows, SeededRandom random)
    {
        ILookup<bool, double[]> sides = random
            .Permutation(year.Length)
            .Select(i => year[i])
            .ToLookup(row => random.NextDouble() < (row[1] > 0.5 ? 0.85 : 0.15) * (row[0] > 12 ? 1 : 0.6));
        return DetectorTrial
            .Run(settings, [.. sides[false].Take(rows)], [.. sides[true].Take(rows)], random.Next())
            .PValue;
    }

    private static IEnumerable<(string Name, RelationProblem Before, RelationProblem Now)> Cases()
    {
        RelationProblem two = new(2), ten = new(10), exact = new(2, NoiseLevel: 0);
        yield return ("nothing", two, two);
        yield return ("p(x): shift by 1", two, two with { Shift = 1 });
        yield return ("p(x): shift by 1", ten, ten with { Shift = 1 });
        yield return ("p(x): shift by 1", new(40), new(40, Shift: 1));
        yield return ("p(x): shift by 3", two, two with { Shift = 3 });
        yield return ("p(x): spread × 1.5", ten, ten with { Spread = 1.5 });
        yield return ("p(x): shift by 1, y has no noise", exact, exact with { Shift = 1 });
        yield return (
            "p(x): shift by 1, y is a class",
            two with
            {
                Classes = true,
            },
            two with
            {
                Classes = true,
                Shift = 1,
            }
        );
        yield return ("y + 0.15", two, two with { Change = _ => 0.15 });
        yield return ("y + 0.15, and the shift by 1", two, two with { Change = _ => 0.15, Shift = 1 });
        yield return ("y + 0.3", ten, ten with { Change = _ => 0.3 });
        yield return ("y + 0.5 where x₁ > 1", two, two with { Change = x => x[0] > 1 ? 0.5 : 0 });
        yield return ("noise × 1.3", two, two with { NoiseLevel = 0.65 });
        yield return ("noise turns two-valued", two, two with { Noise = random => (2 * random.Next(2)) - 1 });
    }
}
