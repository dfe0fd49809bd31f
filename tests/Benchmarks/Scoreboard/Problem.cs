using Driftd.Core.Numerics;

namespace Driftd.Benchmarks.Scoreboard;

/// <summary>A column of the scoreboard: a way to draw a reference and a window.</summary>
internal sealed record Problem(string Name, Func<SeededRandom, (double[][] Reference, double[][] Window)> Draw)
{
    public const int Rows = 400;

    /// <summary>Problems with no drift. On the real data the sides are of unequal size.</summary>
    public static Problem[] Unchanged() =>
    [
        Generated("same Gaussian", (_, random) => ToyProblems.Gaussian(Rows, 10, random)),
        .. Real("same wine", "winequality-white.csv", (rows, _) => rows[..(Rows / 2)]),
    ];

    public static Problem[] Drifted() =>
        [
            Generated("mean", (drifted, random) => ToyProblems.Gaussian(Rows, 20, random, mean: drifted ? 0.35 : 0)),
            Generated("variance", (drifted, random) =>
                ToyProblems.Gaussian(Rows, 10, random, variance: drifted ? 2 : 1)
            ),
            Generated("blobs", (drifted, random) => ToyProblems.Blobs(Rows, drifted, random)),
            Generated("mixture", (drifted, random) => ToyProblems.Mixture(Rows, 10, drifted ? 0.95 : 0, random)),
            .. Real("noise", "winequality-white.csv", AddNoise),
            .. Real(
                "class",
                "optdigits_tra.csv",
                (rows, _) => [.. rows.Where(row => row[^1] != 8).Take(Rows)],
                dropLast: true
            ),
            .. Real("subgroup", "winequality-white.csv", ShiftSubgroup),
            .. Real("dependence", "winequality-white.csv", BreakDependence),
        ];

    private static Problem Generated(string name, Func<bool, SeededRandom, Matrix> draw) =>
        new(name, random => (DetectorTrial.Rows(draw(false, random)), DetectorTrial.Rows(draw(true, random))));

    /// <param name="window">
    /// Makes the window from twice as many rows as it needs, none of them in the reference.
    /// </param>
    private static Problem[] Real(
        string name,
        string file,
        Func<double[][], SeededRandom, double[][]> window,
        bool dropLast = false
    )
    {
        if (!RealData.Present)
        {
            return [];
        }

        double[][] all = RealData.Numbers(file);
        double[][] Visible(double[][] rows) => dropLast ? Array.ConvertAll(rows, row => row[..^1]) : rows;
        return [new Problem(name, random =>
        {
            (double[][] first, double[][] second) = DetectorTrial.Halves(all, 2 * Rows, random);
            return (Visible(first[..Rows]), Visible(window(second, random)));
        })];
    }

    /// <summary>Noise of 0.35 standard deviations in each of the eleven measurements.</summary>
    private static double[][] AddNoise(double[][] rows, SeededRandom random)
    {
        double[] deviations =
        [
            .. rows[0]
                .Select((_, j) => MathNet.Numerics.Statistics.Statistics.StandardDeviation(rows.Select(row => row[j]))),
        ];
        return
        [
            .. rows.Take(Rows)
                .Select(row =>
                    row.Select((value, j) => j < 11 ? value + (0.35 * deviations[j] * random.NextGaussian()) : value)
                        .ToArray()
                ),
        ];
    }

    /// <summary>The wines graded 7 or more, about a fifth, gain 0.2 in pH.</summary>
    private static double[][] ShiftSubgroup(double[][] rows, SeededRandom random) =>
        [
            .. rows.Take(Rows)
                .Select(row => row.Select((value, j) => j == 8 && row[11] >= 7 ? value + 0.2 : value).ToArray()),
        ];

    /// <summary>Half of the wines take another's density, which leaves every column's distribution as it was.</summary>
    private static double[][] BreakDependence(double[][] rows, SeededRandom random) =>
        [
            .. rows.Take(Rows)
                .Select(
                    (row, i) => row.Select((value, j) => j == 7 && i % 2 == 0 ? rows[Rows + i][j] : value).ToArray()
                )
                .OrderBy(_ => random.Next()),
        ];
}
