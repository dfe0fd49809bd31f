using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Benchmarks.Summaries;

internal sealed class SummaryCostReport : IReport
{
    public string Name => "summary-cost";

    public string Summary => "how fast each pane summary takes in events on one thread, and its size";

    public void Run(string[] arguments)
    {
        Table.Header("Summary", "Numbers", "Events a second", "kB");
        foreach ((int width, int events) in new[] { (4, 50_000), (768, 10_000) })
        {
            Matrix points = new SeededRandom(1).Gaussians(events, width);
            double[][] rows = DetectorTrial.Rows(points.Slice(0, 500));
            var schema = new Schema([.. Enumerable.Range(0, width).Select(j => new Field($"c{j}", FieldKind.Number))]);
            Sample first = DetectorTrial.SampleOf(EncoderFitting.Fit(schema, [.. rows.SelectMany(row => row)]), rows);
            DetectorSettings coreset = DetectorRegistry.Choose("mmd-coreset");
            foreach (
                DetectorSettings settings in new[]
                {
                    coreset,
                    coreset.With("halving", "z-order"),
                    coreset.With("halving", "grid"),
                    DetectorRegistry.Choose("kpca"),
                }
            )
            {
                SummaryFactory create = settings.Info.PlanSummary(first, settings, new SeededRandom(2));
                ISummary summary = null;
                double seconds = Timing.Best(() => (summary = create(0)).Add(points.Values));
                using var bytes = new MemoryStream();
                summary.Write(new BinaryWriter(bytes));
                Table.Row(
                    $"`{settings.Name}` {settings.Options.GetValueOrDefault("halving")}".TrimEnd(),
                    width,
                    $"{events / seconds:N0}",
                    $"{bytes.Length / 1000.0:N0}"
                );
            }
        }
    }
}
