using System.IO.Compression;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Driftd.Core.Numerics;
using Driftd.Daemon.Tests.Harness;

namespace Driftd.Daemon.Tests.Compatibility;

/// <summary>
/// State that released versions wrote must open for ever, so these files are never made again. Each holds a daemon that
/// was stopped while firing, after 1,050 events, with a pane half full. The last 270 had their price in cents.
/// </summary>
public class StoredStateTests
{
    private const long Start = 1_700_000_040;

    [Theory]
    [InlineData("format-1")]
    [InlineData("format-2")]
    [InlineData("format-3")]
    public async Task The_daemon_goes_on_where_it_stopped_and_pages_for_a_new_fault(string format)
    {
        using Scratch scratch = Unpack(format);
        await using TestDaemon daemon = await TestDaemon.StartAsync(scratch, null);
        await daemon.ReachesAsync("orders", "firing");
        JsonNode last = (await daemon.GetAsync("/api/v1/monitors/orders"))["verdict"];
        Assert.Equal((8, 1020), ((int)last["id"], (int)last["last_row"]));
        Assert.Matches("price.* .?median", (string)(await daemon.GetAsync("/api/v1/alerts"))[0]["summary"]);
        Assert.NotNull((await daemon.GetAsync("/api/v1/monitors/orders/verdicts/8"))["charts"]);

        await daemon.SendAsync("orders", Events(1050, 700));

        await daemon.ReachesAsync("orders", "ok");
        Assert.All((await daemon.GetAsync("/api/v1/monitors/orders/verdicts")).AsArray(), verdict =>
            Assert.Equal(120, (int)verdict["events"])
        );

        await daemon.SendAsync("orders", Events(1750, 2450).Concat(Events(4200, 500, grams: 1000)));
        await Eventually.TrueAsync(
            async () =>
                (await daemon.GetAsync("/api/v1/incidents")).ToJsonString().Contains("weight is 1,000 times as large"),
            "the break is told"
        );
        await daemon.ReachesAsync("orders", "firing");
    }

    [Theory]
    [InlineData("format-1")]
    [InlineData("format-2")]
    [InlineData("format-3")]
    public async Task A_built_reference_still_judges(string format)
    {
        using Scratch scratch = Unpack(format);
        Task<Command> ReplayAsync(double factor) =>
            Command.RunAsync(
                "replay",
                scratch.Write("events.ndjson", Events(0, 480, factor)),
                "--reference",
                scratch.PathOf("orders.ref"),
                "--window",
                "120"
            );

        Assert.Equal((0, 1), ((await ReplayAsync(1)).Code, (await ReplayAsync(100)).Code));
    }

    /// <summary>
    /// This one had 9,800 events: a spell of missing weights that was answered with "no fault", and then prices in
    /// cents.
    /// </summary>
    [Fact]
    public async Task What_format_2_had_learnt_pages_at_once_and_its_incidents_and_answers_stand()
    {
        using Scratch scratch = Unpack("format-2-answered");
        await using TestDaemon daemon = await TestDaemon.StartAsync(scratch, null);
        async Task LeadsToAsync(IEnumerable<string> events, params string[] incidents)
        {
            await daemon.SendAsync("orders", events);
            await Eventually.TrueAsync(
                async () => (await daemon.GetAsync("/api/v1/incidents")).AsArray()
                    .Where(one => (string)one["kind"] != "drift")
                    .Select(one => $"{one["id"]} {one["fields"][0]} {one["severity"]} {one["status"]}").Order()
                    .SequenceEqual(["orders-1 weight page closed", "orders-2 price page open", .. incidents]),
                $"the new incidents are: {string.Join(", ", incidents)}");
        }

        await daemon.ReachesAsync("orders", "firing");
        await LeadsToAsync(
            Events(9800, 64, factor: 100).Select(line => line.Replace("DE", "XX").Replace("FR", "XX")),
            "orders-3 country page open");
        await LeadsToAsync(
            Events(9864, 600, factor: 100).Select((line, i) =>
                i < 400 || i % 2 == 1 ? line : Regex.Replace(line, "\"weight\":[^,]+,", "")),
            "orders-3 country page closed",
            "orders-4 weight notice open");
    }

    private static IEnumerable<string> Events(int first, int count, double factor = 1, double grams = 1) =>
        Enumerable
            .Range(first, count)
            .Select(i => (i, Random: SeededRandom.For(1, i)))
            .Select(row =>
                $"{{\"t\":{Start + row.i},\"price\":{factor * (12 + row.Random.NextGaussian())},\"weight\":{grams * row.Random.NextDouble()},\"country\":\"{(row.i % 2 == 0 ? "DE" : "FR")}\"}}"
            );

    private static Scratch Unpack(string format)
    {
        var scratch = new Scratch();
        string folder = Repository.PathOf($"tests/Daemon.Tests/Compatibility/{format}");
        File.Copy(Path.Combine(folder, "driftd.yaml"), scratch.PathOf("driftd.yaml"));
        foreach (string packed in Directory.GetFiles(folder, "*.gz"))
        {
            using var source = new GZipStream(File.OpenRead(packed), CompressionMode.Decompress);
            using FileStream target = File.Create(scratch.PathOf(Path.GetFileNameWithoutExtension(packed)));
            source.CopyTo(target);
        }

        return scratch;
    }
}
