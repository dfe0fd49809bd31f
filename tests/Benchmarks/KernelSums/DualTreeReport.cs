using Driftd.Core.KernelSums;
using Driftd.Core.KernelSums.Trees;
using Driftd.Core.Numerics;

namespace Driftd.Benchmarks.KernelSums;

/// <summary>The kd-tree on 100,000 points in two dimensions, at the points themselves and 1% error.</summary>
internal sealed class DualTreeReport : IReport
{
    private const int Rows = 100_000, Bandwidths = 100;

    public string Name => "dual-tree";

    public string Summary => "the dual tree against the direct sum, and many bandwidths at once against single runs";

    public void Run(string[] arguments)
    {
        var tolerance = new Tolerance(0.01);
        (string Name, Matrix Points)[] sets = [("normal", new SeededRandom(1).Gaussians(Rows, 2)),
            ("50 clusters", PointClouds.Clusters(Rows, 2, 50, 0.05, new SeededRandom(1)))];
        SmoothingKernel Best(Matrix points, KernelProfile profile) =>
            DensityBandwidth.Choose(points, profile, DensityBandwidthMethod.Likelihood, new SeededRandom(1));

        Table.Header("Data", "kernel", "cross-validated h", "direct, ms", "tree with its build, ms", "times as fast",
            "worst error");
        foreach (
            ((string name, Matrix points), KernelProfile profile) in from set in sets
                                                                     from profile in new[] { KernelProfile.Gaussian, KernelProfile.Epanechnikov }
                                                                     select (set, profile)
        )
        {
            var problem = SumProblem.Of(points, Best(points, profile));
            double[] exact = null, rough = null;
            double direct = Timing.LeastCpu(() => exact = new DirectSum(problem).Sum(points)[0], 3);
            double tree = Timing.LeastCpu(
                () => rough = new DualTreeSum(problem, tolerance, TreeKind.Kd).Sum(points)[0],
                10
            );
            Table.Row(name, profile, $"{problem.Kernel.Bandwidth:0.000}", $"{1000 * direct:0}", $"{1000 * tree:0}",
                $"{direct / tree:0.0}", $"{exact.Zip(rough, (a, b) => Math.Abs(a - b) / a).Max():0.00%}");
        }

        Table.Header("Data", $"{Bandwidths} Epanechnikov bandwidths at once, s", "single runs, s", "ratio",
            "ratio if the single runs' builds were free");
        foreach ((string name, Matrix points) in sets)
        {
            double middle = Best(points, KernelProfile.Epanechnikov).Bandwidth;
            SmoothingKernel[] kernels =
                [.. DensityBandwidth.Grid(middle / Math.Sqrt(10), middle * Math.Sqrt(10), Bandwidths)
                    .Select(h => new SmoothingKernel(KernelProfile.Epanechnikov, h))];
            double together = Timing.Best(() => MultiBandwidthSum.LeaveOneOut(points, kernels, tolerance.Relative), 2),
                builds = 0, sums = 0;
            foreach (SmoothingKernel kernel in kernels)
            {
                DualTreeSum tree = null;
                builds += Timing.Once(() =>
                    tree = new DualTreeSum(SumProblem.Of(points, kernel), tolerance, TreeKind.Kd)
                );
                sums += Timing.Once(() => tree.Sum(points));
            }

            Table.Row(name, $"{together:0.00}", $"{builds + sums:0.00}", $"{together / (builds + sums):0.00}",
                $"{together / sums:0.00}");
        }
    }
}
