using System.Net;
using System.Text.Json.Nodes;
using Driftd.Daemon.Tests.Harness;
using Driftd.Daemon.Web;
using Driftd.Streaming.Incidents;

namespace Driftd.Daemon.Tests.Web;

public sealed class ChartRouteTests : IDisposable
{
    private const string Verdicts = "/api/v1/monitors/orders/verdicts";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task Only_a_single_verdict_has_charts_and_they_survive_a_restart()
    {
        string before;
        await using (
            TestDaemon first = await TestDaemon.StartAsync(_scratch, $"state: state\nmonitors: [{Orders.Monitor}]")
        )
        {
            await Orders.FireAsync(first);
            before = await first.Http.GetStringAsync($"{Verdicts}/4");
            Assert.Equal("price", (string)JsonNode.Parse(before)["charts"]["fields"][0]["name"]);
            foreach (string path in (string[])[Verdicts, "/api/v1/monitors/orders", "/api/v1/alerts"])
            {
                Assert.DoesNotContain("charts", await first.Http.GetStringAsync(path));
            }
        }

        await using TestDaemon second = await TestDaemon.StartAsync(_scratch, null);
        Assert.Equal(before, await second.Http.GetStringAsync($"{Verdicts}/4"));
        Assert.Equal(
            [3, 4],
            (await second.GetAsync($"{Verdicts}?after=2&before=5")).AsArray().Select(verdict => (int)verdict["id"])
        );
        foreach (string absent in (string[])["6", "0", "x"])
        {
            Assert.Equal(HttpStatusCode.NotFound, (await second.Http.GetAsync($"{Verdicts}/{absent}")).StatusCode);
        }
    }

    [Fact]
    public void A_long_replay_is_thinned_to_its_worst_windows()
    {
        var history = new ThinnedHistory(capacity: 10);

        Enumerable
            .Range(0, 75)
            .ToList()
            .ForEach(id => history.Add(new Verdict { Id = id, Score = id == 21 ? 5 : 0.5 }));

        Assert.Equal(8, history.Stride);
        Assert.Equal([0, 8, 21, 24, 32, 40, 48, 56, 64, 72], history.Verdicts.Select(verdict => verdict.Id));
    }

    [Fact]
    public async Task A_report_never_replaces_the_events()
    {
        string events = _scratch.Write("orders.ndjson", Orders.Windows(2, 1));

        Command run = await Command.RunAsync("replay", events, "--html", events);

        Assert.Equal(2, run.Code);
        Assert.Contains("would overwrite", run.Error);
        Assert.Equal(200, File.ReadLines(events).Count());
    }
}
