using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums;

/// <summary>
/// Picks an engine for each batch of queries, among those that promise as much as the caller asked for.
/// </summary>
internal sealed class SumPlanner(SumProblem problem, Tolerance tolerance, long seed) : IKernelSum
{
    // A trial may cost this share of the best forecast so far. That caps what failed trials waste.
    private const double TrialShare = 0.25;

    private readonly Dictionary<SumEngine, Lazy<IKernelSum>> _allowed = SumEngine.All
        .Where(engine => engine.Guarantee >= (tolerance.Relative > 0 ? tolerance.Guarantee : Guarantee.Exact))
        .ToDictionary(engine => engine, engine => new Lazy<IKernelSum>(() => engine.Build(problem, tolerance, seed)));

    public double[][] Sum(Matrix queries) => _allowed[Choose(queries).Engine].Value.Sum(queries);

    public double Forecast(Matrix queries) => Choose(queries).Work;

    /// <summary>
    /// The choice depends on the problem and the queries alone, never on earlier batches or on the clock.
    /// </summary>
    public (SumEngine Engine, double Work) Choose(Matrix queries)
    {
        (SumEngine Engine, double Work) best = (SumEngine.Direct, _allowed[SumEngine.Direct].Value.Forecast(queries));
        foreach (
            SumEngine engine in SumEngine.All.Where(engine =>
                engine != SumEngine.Direct && _allowed.ContainsKey(engine)
            )
        )
        {
            if (engine.TrialCost(problem, tolerance, queries) < TrialShare * best.Work
                && _allowed[engine].Value.Forecast(queries) is var work && work < best.Work)
            {
                best = (engine, work);
            }
        }

        return best;
    }
}
