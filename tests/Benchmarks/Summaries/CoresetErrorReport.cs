using Driftd.Core.Coresets;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;

namespace Driftd.Benchmarks.Summaries;

internal sealed class CoresetErrorReport : IReport
{
    private const int Events = 100_000;
    private const int Trials = 5;

    public string Name => "coreset-error";

    public string Summary =>
        "the largest kernel density error of each coreset, as a share of a random sample's, by dimension";

    public void Run(string[] arguments)
    {
        Table.Header("Dimensions", "A sample's error", "`kernel`", "`z-order`", "`grid`", "Z-order selection");
        foreach (int dimensions in new[] { 1, 2, 4, 8, 16 })
        {
            double[][] errors =
            [
                .. Enumerable.Range(0, Trials).Select(trial => Errors(dimensions, SeededRandom.For(dimensions, trial))),
            ];
            double Mean(int method) => errors.Average(trial => trial[method]);
            Table.Row([
                dimensions,
                $"{Mean(0):0.0000}",
                .. Enumerable.Range(1, 4).Select(method => $"{Mean(method) / Mean(0):0.00}"),
            ]);
        }
    }

    private static double[] Errors(int dimensions, SeededRandom random)
    {
        var all = WeightedPoints.Even(PointClouds.Clusters(Events, dimensions, 8, 1, random));
        double bandwidth = DistanceQuantiles.Euclidean(all.Points, random).Median / 3;
        var search = new DensityGap(
            all,
            bandwidth,
            DensityGap.Candidates(WeightedPoints.Even(all.Points.Draw(5000, random)), bandwidth, random, 1000)
        );
        WeightedPoints[] streamed = [.. Enum.GetValues<HalvingMethod>().Select(method =>
        {
            var coreset = new BinnedCoreset(new CoresetPlan(dimensions, bandwidth, Method: method), random.NextInt64());
            coreset.Add(all.Points.Values);
            return coreset.ToPoints();
        })];
        int size = streamed[0].Count;
        return
        [
            .. streamed
                .Prepend(WeightedPoints.Even(all.Points.Draw(size, random)))
                .Append(Selection.ByRank(all, size))
                .Select(coreset => search.Largest(coreset, bandwidth).Size),
        ];
    }
}
