using Driftd.Core.Numerics;
using Driftd.Streaming.Judging.Detectors;

namespace Driftd.Benchmarks.GoodnessOfFit;

internal sealed class DeclaredModelReport : IReport
{
    private const double Alpha = 0.001;

    public string Name => "declared-model";

    public string Summary =>
        "how often ksd-agg rejects a declared model on right and wrong streams whose neighbours are alike: [CORRELATION]...";

    public void Run(string[] arguments)
    {
        DetectorSettings settings = DetectorRegistry.Choose("ksd-agg") with
        {
            Streaming = true,
            Alpha = Alpha,
            Model = new Dictionary<string, string> { ["c1"] = "lognormal(3, 0.5)" },
        };
        Table.Header("correlation of neighbours", "right, of 1,000 windows", "25% higher, of 50",
            "twice as high, of 50", "ten times as high, of 50");
        foreach (
            double correlation in arguments.Length > 0
                ? arguments.Select(double.Parse)
                : [0, 0.5, 0.9, 0.95, 0.99, 0.999]
        )
        {
            double PValue(SeededRandom random, double factor)
            {
                double z = random.NextGaussian();
                double[][] window =
                    [.. Enumerable.Range(0, 500).Select(_ =>
                        z = (correlation * z) + (Math.Sqrt(1 - (correlation * correlation)) * random.NextGaussian()))
                    .Select(score => new[] { factor * Math.Exp(3 + (0.5 * score)) })];
                return DetectorTrial.Run(settings, window[..1], window, random.Next()).PValue;
            }

            double Rejected(int windows, double factor) =>
                Math.Round(windows * Rejections.Rate(windows, random => PValue(random, factor), Alpha));
            Table.Row(correlation, Rejected(1000, 1), Rejected(50, 1.25), Rejected(50, 2), Rejected(50, 10));
        }
    }
}
