using System.Net.Http.Json;
using System.Text.Json.Nodes;
using Driftd.Daemon.Tests.Harness;

namespace Driftd.Daemon.Tests.Faults;

/// <summary>A broker, a stream, and real daemons that read it. Those still running at the end are killed.</summary>
internal sealed class Rig : IDisposable
{
    private readonly Scratch _scratch = new();
    private readonly HttpClient _http = new();
    private readonly List<Tool> _running = [];

    /// <param name="windows">How many windows follow the reference.</param>
    public Rig(int windows) => Stream = new PacedStream(Broker, windows);

    public TestBroker Broker { get; } = new();

    public PacedStream Stream { get; }

    /// <summary>Where the daemons send alerts, if anywhere.</summary>
    public string Webhook { get; set; }

    /// <summary>All that the daemons which were killed had logged.</summary>
    public string Logs { get; private set; } = "";

    /// <param name="name">Daemons of one name share their state directory.</param>
    public Tool Start(string name, string role = "all")
    {
        // The mock cluster takes a session's length over every rebalance.
        const string Properties =
            "{ session.timeout.ms: 2000, heartbeat.interval.ms: 300, reconnect.backoff.max.ms: 500 }";
        string config = _scratch.Write($"{Guid.NewGuid():N}.yaml", $$"""
            state: {{name}}
            monitors:
              - name: orders
                source: { kafka: { brokers: "{{Broker.Address}}", topic: {{Stream.Topic}}, group: {{Stream.Topic}}-{{name}}, panes: {{Stream.Topic}}-panes, properties: {{Properties}} } }
                time: t
                window: {{PacedStream.WindowSeconds}}s
                idle: 1m
                reference: { learn: {{PacedStream.ReferenceWindows * PacedStream.WindowSeconds}}s }
                detectors: [fast-mmd]
            sinks: [{{(Webhook is null ? "" : $"{{ webhook: \"{Webhook}\" }}")}}]
            """);
        _running.Add(new Tool(Tool.Driftd, ["run", "--config", config, "--role", role, "--listen", "127.0.0.1:0"]));
        return _running[^1];
    }

    /// <summary>Sends SIGKILL.</summary>
    public void Kill(Tool daemon)
    {
        _running.Remove(daemon);
        daemon.Dispose();
        Logs += daemon.Output;
    }

    /// <summary>Waits until the daemon has read from the broker since it started.</summary>
    public async Task ReadsAsync(Tool daemon)
    {
        string url = await daemon.UrlAsync();
        await Eventually.TrueAsync(
            async () => (long)(await _http.GetFromJsonAsync<JsonNode>($"{url}/api/v1/monitors/orders"))["events"] > 0,
            "the daemon reads"
        );
    }

    public async Task CatchesUpAsync(Tool daemon)
    {
        string url = await daemon.UrlAsync();
        await Eventually.TrueAsync(
            async () =>
                await _http.GetFromJsonAsync<JsonNode>($"{url}/api/v1/monitors/orders") is var view
                && (long)view["events"] > 0
                && (long?)view["lag"] == 0,
            "the daemon has caught up"
        );
    }

    /// <summary>Waits until the last window has been judged.</summary>
    public async Task<Outcome> OutcomeAsync(Tool daemon)
    {
        (string url, long last) = (await daemon.UrlAsync(), Stream.Windows[^1].Start);
        Outcome outcome = null;
        try
        {
            await Eventually.TrueAsync(
                async () =>
                    (
                        outcome = Outcome.Of(
                            await _http.GetFromJsonAsync<JsonArray>($"{url}/api/v1/monitors/orders/verdicts?limit=1000")
                        )
                    ).Windows.Any(window => window.Start == last),
                "the last window is judged"
            );
        }
        catch (Xunit.Sdk.FailException failure)
        {
            Assert.Fail(
                $"{failure.Message}, after {outcome?.Windows.Length} others\n{string.Join('\n', _running.Select(tool => tool.Output))}"
            );
        }

        return outcome;
    }

    /// <summary>
    /// Holds outcomes against the stream's true counts, and against a daemon that reads it all undisturbed.
    /// </summary>
    public async Task AssertUnharmedAsync(params Outcome[] outcomes)
    {
        Webhook = null;
        Outcome unbroken = await OutcomeAsync(Start("unbroken"));
        Assert.Equal(Stream.Windows, unbroken.Windows);
        Assert.Contains(unbroken.Alerts, alert => alert.Firing);
        Assert.Contains(unbroken.Alerts, alert => !alert.Firing);
        foreach (Outcome outcome in outcomes)
        {
            Assert.Equal(unbroken.Windows, outcome.Windows);
            Assert.Equal(unbroken.Alerts, outcome.Alerts);
            Assert.Equal(unbroken.Incidents, outcome.Incidents);
        }
    }

    public void Dispose()
    {
        _running.ToList().ForEach(Kill);
        _http.Dispose();
        Broker.Dispose();
        _scratch.Dispose();
    }
}
