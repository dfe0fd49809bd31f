using Driftd.Core.KernelSums;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;

namespace Driftd.Benchmarks.KernelSums;

/// <summary>Every engine from a cold start, its setup included, and the planner with its trials.</summary>
internal sealed class EnginesReport : IReport
{
    private const int MostAskitSources = 60_000;

    private static readonly Tolerance Tight = new(0.01), Loose = new(0.1, Guarantee.Probable, 1e-3);

    private static readonly Case[] Cases =
    [
        Normal(2000, 2), Normal(10_000, 2), Normal(50_000, 2), Normal(50_000, 4), Normal(30_000, 8),
        new(
            "plane in 32-D",
            40_000,
            40_000,
            (n, random) => PointClouds.Flat(n, 2, 32, random),
            SmoothingKernel.Gaussian(0.1),
            Tight
        ),
        new(
            "plane in 32-D, wide",
            40_000,
            40_000,
            (n, random) => PointClouds.Flat(n, 2, 32, random),
            SmoothingKernel.Gaussian(1),
            new(0.01, Guarantee.Estimated)
        ),
        new(
            "normal 32-D, wide",
            30_000,
            30_000,
            (n, random) => random.Gaussians(n, 32),
            SmoothingKernel.Gaussian(4),
            Loose
        ),
        new(
            "16 clusters 128-D",
            20_000,
            20_000,
            (n, random) => PointClouds.Clusters(n, 128, 16, 0.3, random),
            SmoothingKernel.Gaussian(6),
            new(0.1, Guarantee.WholeOutput)
        ),
        new(
            "300 clusters 20-D",
            1_000_000,
            2000,
            (n, random) => PointClouds.Clusters(n, 20, 300, 0.02, random),
            SmoothingKernel.Gaussian(0.5),
            Loose with
            {
                Relative = 0.2,
            }
        ),
        new(
            "300 clusters 20-D, Laplacian",
            1_000_000,
            2000,
            (n, random) => PointClouds.Clusters(n, 20, 300, 0.02, random),
            new(KernelProfile.Laplacian, 1),
            Loose with
            {
                Relative = 0.2,
            }
        ),
    ];

    public string Name => "kernel-sums";

    public string Summary => "each kernel-sum engine and the planner against the direct sum: [CASE NUMBER...]";

    public void Run(string[] arguments)
    {
        SumEngine[] engines =
        [
            .. SumEngine.All.Where(engine => engine != SumEngine.Direct && engine != SumEngine.AskitFmm),
        ];
        WarmUp();
        Console.WriteLine(
            "Times as fast as the direct sum. In brackets: the engine promises less than the case asks for."
        );
        Table.Header([
            "Data",
            "sources × queries",
            "error",
            "direct, ms",
            .. engines.Select(engine => engine.Name),
            "planner picks",
            "planner / best",
        ]);
        foreach (
            Case sample in arguments.Length == 0 ? Cases : arguments.Select(number => Cases[int.Parse(number) - 1])
        )
        {
            Matrix all = sample.Draw(sample.Sources + sample.Queries, new SeededRandom(1)),
                queries = all.Slice(sample.Sources, sample.Queries);
            var problem = SumProblem.Of(all.Slice(0, sample.Sources), sample.Kernel);
            double Time(SumEngine engine) =>
                engine == SumEngine.Askit && sample.Sources > MostAskitSources
                    ? double.NaN
                    : Quickest(() => engine.Build(problem, sample.Tolerance, 1).Sum(queries));
            bool Allowed(SumEngine engine) => engine.Guarantee >= sample.Tolerance.Guarantee;
            double direct = Time(SumEngine.Direct);
            double[] times = [.. engines.Select(Time)];
            double best = times.Where((time, e) => Allowed(engines[e]) && !double.IsNaN(time)).Append(direct).Min();
            Table.Row([
                sample.Name,
                $"{sample.Sources:N0} × {sample.Queries:N0}",
                Figures.Percent(sample.Tolerance.Relative),
                Figures.Number(1000 * direct, 2),
                .. times.Select(
                    (time, e) =>
                        double.IsNaN(time)
                            ? "–"
                            : string.Format(Allowed(engines[e]) ? "{0}" : "({0})", Figures.Number(direct / time, 2))
                ),
                new SumPlanner(problem, sample.Tolerance, 1).Choose(queries).Engine.Name,
                $"{Time(SumEngine.Auto) / best:0.0}",
            ]);
        }
    }

    /// <summary>One run of slow work; the best of several of quick work.</summary>
    public static double Quickest(Action work)
    {
        double best = Timing.Once(work);
        for (double spent = best; spent < 0.15; spent += best)
        {
            best = Math.Min(best, Timing.Once(work));
        }

        return best;
    }

    private static Case Normal(int rows, int dimensions) =>
        new(
            $"normal {dimensions}-D",
            rows,
            rows,
            (n, random) => random.Gaussians(n, dimensions),
            SmoothingKernel.Gaussian(Math.Pow(rows, -1.0 / (dimensions + 4))),
            Tight
        );

    private static void WarmUp()
    {
        Matrix points = new SeededRandom(1).Gaussians(3000, 3);
        Timing.Best(
            () =>
                SumEngine
                    .All.ToList()
                    .ForEach(engine =>
                        engine
                            .Build(
                                SumProblem.Of(points, SmoothingKernel.Gaussian(0.7)),
                                Loose with
                                {
                                    Relative = 0.4,
                                },
                                1
                            )
                            .Sum(points.Slice(0, 500))
                    ),
            10
        );
    }

    private sealed record Case(
        string Name,
        int Sources,
        int Queries,
        Func<int, SeededRandom, Matrix> Draw,
        SmoothingKernel Kernel,
        Tolerance Tolerance
    );
}
