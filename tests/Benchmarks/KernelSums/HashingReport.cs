using Driftd.Core.KernelSums;
using Driftd.Core.KernelSums.Hashing;
using Driftd.Core.Numerics;

namespace Driftd.Benchmarks.KernelSums;

/// <summary>The structured instances of Siminelakis et al., at their size, with queries about the origin.</summary>
internal sealed class HashingReport : IReport
{
    private const int Rows = 500_000, Dimensions = 100, Queries = 10_000, ExactQueries = 512, Seeds = 5;

    public string Name => "hashing";

    public string Summary => "the hashing-based estimator against the direct sum, on its paper's structured instances";

    public void Run(string[] arguments)
    {
        var tolerance = new Tolerance(0.1, Guarantee.Probable, 1e-4);
        Table.Header("Kernel", "directions", "direct, s", "hashing, s", "times as fast", "mean error", "within 10%",
            "planner picks", "planning, s");
        foreach ((bool gaussian, int directions) in new[] { (true, 10), (true, 100), (true, 5000), (false, 100) })
        {
            // A random unit vector of 100 numbers has an L1 length of about 8.
            var random = new SeededRandom(1);
            SmoothingKernel kernel = gaussian
                ? SmoothingKernel.Gaussian(Math.Sqrt(0.5))
                : new(KernelProfile.Laplacian, 8);
            double power = gaussian ? 2 : 1, reach = Math.Pow(Math.Log(1000), 1 / power);
            var problem = SumProblem.Of(
                PointClouds.Structured(Rows, Dimensions, directions, r =>
                    Math.Exp(-Math.Pow(r, power)), reach, random), kernel);
            Matrix queries = Matrix.Create(Queries, Dimensions, (_, _) => 0.02 * random.NextGaussian()),
                some = queries.Slice(0, ExactQueries);

            double[] exact = null;
            SumEngine picked = null;
            var errors = new List<double>();
            double direct =
                Timing.LeastCpu(() => exact = new DirectSum(problem).Sum(some)[0], 2) * Queries / ExactQueries;
            double hashing = Enumerable.Range(0, Seeds).Min(seed => Timing.LeastCpu(
                () => errors.AddRange(exact.Zip(new HashedSum(problem, tolerance, seed).Sum(queries)[0], (a, b) =>
                    Math.Abs(a - b) / a)), 1));
            double planning = Timing.LeastCpu(
                () => picked = new SumPlanner(problem, tolerance, 1).Choose(queries).Engine,
                1
            );
            Table.Row(
                kernel.Profile, directions, $"{direct:0}", $"{hashing:0.0}", $"{direct / hashing:0}",
                $"{errors.Average():0.0%}",
                $"{errors.Average(error => error <= tolerance.Relative ? 1.0 : 0):0%}", picked.Name, $"{planning:0.0}");
        }
    }
}
