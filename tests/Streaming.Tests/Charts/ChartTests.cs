using Driftd.Core.Numerics;
using Driftd.Core.Sketches;
using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Judging.Charts;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Pipeline;
using Xunit.Abstractions;

namespace Driftd.Streaming.Tests.Charts;

public sealed class ChartTests(ITestOutputHelper output)
{
    private static readonly MonitorSettings Settings = MonitorRun.Counting(window: 400, learn: 4000) with
    {
        Detectors = [DetectorRegistry.Choose("fast-mmd") with { Streaming = true }],
    };

    [Fact]
    public async Task Bins_and_bars_agree_with_plain_counts_and_the_projection_parts_the_samples()
    {
        WindowCharts charts = WindowCharts.Unpack((await JudgeAsync(Settings, Orders(1))).Charts);

        FieldChart price = charts.Fields.Single(field => field.Name == "price"),
            country = charts.Fields.Single(field => field.Name == "country");
        double[] prices =
        [
            .. Orders(1).Skip(4000).Select(order => (double)System.Text.Json.Nodes.JsonNode.Parse(order)["price"]),
        ];
        double ShareBelow(double z) =>
            prices.Count(value => value < price.Axis.Centre + (price.Axis.Scale * TailCompression.Invert(z))) / 400.0;
        for (int bins = 1; bins < price.Window.Length; bins++)
        {
            // The sketch may move a value by half a step of its grid, and shares are rounded.
            double edge = price.Axis.From + ((price.Axis.To - price.Axis.From) * bins / price.Window.Length),
                slack = (QuantileSketch.ValueOf(1) - QuantileSketch.ValueOf(0)) / 2;
            Assert.InRange(
                price.Window.Take(bins).Sum(),
                ShareBelow(edge - slack) - 0.005,
                ShareBelow(edge + slack) + 0.005
            );
        }

        Assert.Equal(1, price.Reference.Sum(), 0.01);
        Assert.Equal(
            ["DE 0.75 0.75", "FR 0.25 0", "PL 0 0.25"],
            country.Labels.Select((label, i) => $"{label} {country.Reference[i]} {country.Window[i]}")
        );
        Assert.Equal("price", charts.Projection.Across);
        Assert.True(
            charts.Projection.Window.Min(point => point[0]) > charts.Projection.Reference.Max(point => point[0])
        );
    }

    [Fact]
    public async Task A_redacted_field_has_no_part_in_the_charts()
    {
        MonitorSettings redacting = Settings with { Schema = new() { Redact = ["price"] } };

        WindowCharts charts = WindowCharts.Unpack((await JudgeAsync(redacting, Orders(1))).Charts);

        Assert.Equal(["country", "x0"], charts.Fields.Select(field => field.Name).Order());
        Assert.Equal(charts.Pack(), (await JudgeAsync(redacting, Orders(1, shift: 0))).Charts);
    }

    [Fact]
    public async Task Nothing_is_drawn_unasked_or_for_a_private_test_and_no_event_without_examples()
    {
        Assert.Null((await MonitorRun.OfAsync(Settings, Orders(1))).Verdicts.Single().Charts);
        Assert.Null(
            (await JudgeAsync(Settings with { Detectors = [DetectorRegistry.Choose("mmd-private")] }, Orders(1))).Charts
        );
        Assert.Null(
            WindowCharts
                .Unpack((await JudgeAsync(Settings with { Alert = new() { Examples = false } }, Orders(1))).Charts)
                .Projection
        );
    }

    [Fact]
    public async Task The_charts_of_a_hundred_wide_monitors_take_under_150_megabytes()
    {
        byte[] packed = (await JudgeAsync(Settings, Orders(60))).Charts;

        output.WriteLine(
            $"bytes for a verdict: {packed.Length} with 62 fields, {(await JudgeAsync(Settings, Orders(5))).Charts.Length} with 7"
        );
        Assert.Equal(ChartMaker.MostFields, WindowCharts.Unpack(packed).Fields.Count);
        Assert.InRange(100L * Limits.RecentVerdicts * packed.Length, 0, 150e6);
    }

    /// <summary>A reference, then one window in which prices rise and one country takes another's place.</summary>
    private static IEnumerable<string> Orders(int others, double shift = 10)
    {
        var random = new SeededRandom(1);
        return Enumerable
            .Range(0, 4400)
            .Select(i =>
                $"{{\"price\":{12 + random.NextGaussian() + (i < 4000 ? 0 : shift):0.000},\"country\":\"{(i % 4 > 0 ? "DE" : i < 4000 ? "FR" : "PL")}\""
                + string.Concat(Enumerable.Range(0, others).Select(j => $",\"x{j}\":{random.NextGaussian():0.000}"))
                + "}"
            );
    }

    private static async Task<Verdict> JudgeAsync(MonitorSettings settings, IEnumerable<string> events)
    {
        var viewer = new Viewer();
        await new MonitorPipeline(
            new MonitorContext(settings, new ScriptedSource(events, null), viewer, TimeProvider.System)
        ).RunAsync(CancellationToken.None);
        return viewer.Last;
    }

    private sealed class Viewer : IMonitorObserver
    {
        public bool WantsCharts => true;

        public Verdict Last { get; private set; }

        public void OnVerdict(Verdict verdict) => Last = verdict;
    }
}
