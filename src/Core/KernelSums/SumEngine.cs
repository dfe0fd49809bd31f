using Driftd.Core.KernelSums.Hashing;
using Driftd.Core.KernelSums.Skeletons;
using Driftd.Core.KernelSums.Trees;
using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums;

/// <summary>A way to take kernel sums: what it promises, and how to build it.</summary>
/// <param name="Build">Builds it for a problem, with a seed.</param>
internal sealed record SumEngine(string Name, Guarantee Guarantee, Func<SumProblem, Tolerance, long, IKernelSum> Build)
{
    public static SumEngine Direct { get; } = new("direct", Guarantee.Exact, (problem, _, _) => new DirectSum(problem));

    public static SumEngine Askit { get; } = new("askit", Guarantee.Estimated, (problem, tolerance, seed) =>
        new SkeletonSum(problem, tolerance, seed, farField: false))
    {
        TrialCost = (problem, _, _) => SkeletonTree.Cost(problem.Count),
    };

    /// <summary>
    /// It differs from <see cref="Askit"/> only when the queries are the sources, so the planner leaves it to kernel
    /// ridge regression.
    /// </summary>
    public static SumEngine AskitFmm { get; } = new("askit-fmm", Guarantee.Estimated, (problem, tolerance, seed) =>
        new SkeletonSum(problem, tolerance, seed, farField: true))
    {
        TrialCost = (_, _, _) => double.PositiveInfinity,
    };

    /// <summary>Every engine, those that are cheapest to try first.</summary>
    public static IReadOnlyList<SumEngine> All { get; } =
    [
        Direct,
        Tree("kd-tree", TreeKind.Kd),
        new("sampling", Guarantee.Probable, (problem, tolerance, seed) => new SampledSum(problem, tolerance, seed))
        {
            TrialCost = (problem, tolerance, _) => SampledSum.DrawsFor(0.5, tolerance.Relative) > problem.Count / 4
                ? double.PositiveInfinity : problem.Count * (2000 + (32 * problem.PairCost)),
        },
        new("hashing", Guarantee.Probable, (problem, tolerance, seed) => new HashedSum(problem, tolerance, seed))
        {
            TrialCost = (problem, tolerance, _) => HashedSum.SetupCost(problem, tolerance),
        },
        Tree("ball-tree", TreeKind.Ball),
        new("kdeformer", Guarantee.WholeOutput, (problem, tolerance, seed) =>
            new AttentionSum(problem, tolerance, seed)
        )
        {
            TrialCost = (problem, _, _) => problem.Count * (40_000 + (500 * problem.PairCost)),
        },
        Askit,
        AskitFmm,
    ];

    /// <summary>The planner, which picks among <see cref="All"/> for each batch of queries.</summary>
    public static SumEngine Auto { get; } =
        new("auto", Guarantee.EveryQuery, (problem, tolerance, seed) => new SumPlanner(problem, tolerance, seed));

    /// <summary>
    /// The work of building it and trying it on these queries, from sizes alone; infinite where it has no hope.
    /// </summary>
    public Func<SumProblem, Tolerance, Matrix, double> TrialCost { get; init; } = (_, _, _) => 0;

    public static SumEngine Named(string name) => name == Auto.Name ? Auto : All.Single(engine => engine.Name == name);

    private static SumEngine Tree(string name, TreeKind kind) =>
        new(name, Guarantee.EveryQuery, (problem, tolerance, _) => new DualTreeSum(problem, tolerance, kind))
        {
            TrialCost = (problem, _, queries) => PointTree.Cost(problem.Count, problem.Dimensions, kind)
                + PointTree.Cost(queries.Rows, problem.Dimensions, kind),
        };
}
