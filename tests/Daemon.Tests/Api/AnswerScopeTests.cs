using System.Net.Http.Json;
using System.Text.Json.Nodes;
using Driftd.Core.Numerics;
using Driftd.Daemon.Tests.Harness;

namespace Driftd.Daemon.Tests.Api;

/// <summary>An answer covers what it was given for, and nothing else. The events are fifteen years old.</summary>
public sealed class AnswerScopeTests : IDisposable
{
    private const long Start = 1_300_000_000;
    private const string Config =
        "monitors: [{ name: orders, source: http, time: t, window: 10m, reference: { learn: 1h }, alert: { drift: notice }, detectors: [fast-mmd] }]";

    private static readonly string[] Countries = ["DE", "FR", "GB", "PT", "ES"];

    private readonly Scratch _scratch = new();
    private readonly SeededRandom _random = new(1);
    private long _sent;

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("PT", 1e6)]
    [InlineData("DE", 100)]
    [InlineData(null, 100)]
    public async Task No_fault_covers_that_change_at_that_size_in_that_segment(string country, double factor)
    {
        await using TestDaemon daemon = await TestDaemon.StartAsync(_scratch, Config);
        await SendAsync(daemon, 12_000);
        await SendAsync(daemon, 1200, "PT", 100);
        await AnswerAsync(daemon, Assert.Single(await PagesAsync(daemon)), "no-fault");

        for (int again = 0; again < 16; again++)
        {
            await SendAsync(daemon, 2400 + (7 * again));
            await SendAsync(daemon, 600, "PT", 100);
        }

        await SendAsync(daemon, 2400);
        Assert.Single(await PagesAsync(daemon));

        await SendAsync(daemon, 1200, country, factor);
        Assert.Equal(2, (await PagesAsync(daemon)).Length);
    }

    [Fact]
    public async Task A_new_normal_for_one_field_leaves_the_other_as_it_was_and_closes_in_the_stream_s_time()
    {
        await using TestDaemon daemon = await TestDaemon.StartAsync(_scratch, Config);
        await SendAsync(daemon, 12_000);
        await SendAsync(daemon, 1200, factor: 100, grams: 1000);
        JsonNode both = Assert.Single(await PagesAsync(daemon));
        string route = $"/api/v1/incidents/{both["id"]}";

        await AnswerAsync(daemon, both, "accept", "price");
        await SendAsync(daemon, 1200, factor: 100, grams: 1000);
        JsonNode rest = await daemon.GetAsync(route);
        Assert.Equal("""["weight"]""", rest["incident"]["fields"].ToJsonString());
        Assert.StartsWith("weight is 1,000 times as large", (string)rest["incident"]["summary"]);
        Assert.InRange((double)rest["evidence"]["after"]["quantiles"][3], 400, 600);

        await AnswerAsync(daemon, both, "accept");
        await daemon.ReachesAsync("orders", "ok");
        Assert.InRange(
            ((DateTimeOffset)(await daemon.GetAsync(route))["incident"]["closed"]).ToUnixTimeSeconds() - Start,
            13_200,
            _sent
        );
    }

    private static async Task<JsonNode[]> PagesAsync(TestDaemon daemon) =>
        [.. (await daemon.GetAsync("/api/v1/incidents")).AsArray().Where(one => (string)one["severity"] == "page")];

    private static async Task AnswerAsync(TestDaemon daemon, JsonNode incident, string answer, params string[] fields)
    {
        using HttpResponseMessage response = await daemon.Http.PostAsJsonAsync(
            $"/api/v1/incidents/{incident["id"]}/{answer}",
            new { fields }
        );
        response.EnsureSuccessStatusCode();
    }

    /// <summary>Sends an event a second, and waits for the windows that they close.</summary>
    private async Task SendAsync(TestDaemon daemon, int count, string where = null, double factor = 1, double grams = 1)
    {
        string Order(string country) =>
            new JsonObject
            {
                ["t"] = Start + _sent++,
                ["country"] = country,
                ["price"] = Math.Round(
                    Math.Exp(3 + (0.8 * _random.NextGaussian())) * ((where ?? country) == country ? factor : 1),
                    2
                ),
                ["weight"] = grams * _random.NextDouble(),
            }.ToJsonString();
        await daemon.SendAsync(
            "orders",
            [.. Enumerable.Range(0, count).Select(_ => Order(Countries[_random.Next(5)]))]
        );
        await Eventually.TrueAsync(
            async () =>
                (long?)(await daemon.GetAsync("/api/v1/monitors/orders"))["verdict"]?["last_row"] >= _sent - 800,
            "the events are judged"
        );
    }
}
