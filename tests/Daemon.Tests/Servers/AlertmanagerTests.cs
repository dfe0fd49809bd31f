using System.Net.Http.Json;
using System.Text.Json.Nodes;
using Driftd.Daemon.Tests.Harness;

namespace Driftd.Daemon.Tests.Servers;

public class AlertmanagerTests
{
    [SkippableFact]
    public async Task The_alert_arrives_outlasts_the_timeout_and_resolves_though_another_replica_is_down()
    {
        using var scratch = new Scratch();
        using Tool server = Start(scratch, out string address);
        await using var dead = await Sinks.TestReceiver.StartAsync();
        dead.Down = true;
        using var http = new HttpClient();
        async Task<JsonArray> Active() => await http.GetFromJsonAsync<JsonArray>($"http://{address}/api/v2/alerts");
        await using TestDaemon daemon = await TestDaemon.StartAsync(scratch, $$"""
            monitors: [{{Orders.Monitor}}]
            sinks: [{ alertmanager: ["{{dead.Url}}", "http://{{address}}"], resend: 1s }]
            """);

        await Orders.FireAsync(daemon);
        await Eventually.TrueAsync(async () => (await Active()).Count == 1, "Alertmanager has the alert");
        JsonNode first = (await Active())[0];
        Assert.Equal(
            ("DataDrift", "orders"),
            ((string)first["labels"]["alertname"], (string)first["labels"]["monitor"])
        );
        Assert.StartsWith("price is 100 times as large", (string)first["annotations"]["summary"]);

        // No window comes now, for longer than the timeout and than the first post was good for.
        await Eventually.TrueAsync(
            () => DateTimeOffset.UtcNow > ((DateTimeOffset)first["endsAt"]).AddSeconds(1),
            "the first post has expired"
        );
        Assert.Equal((string)first["startsAt"], (string)(await Active()).Single()["startsAt"]);

        await daemon.SendAsync("orders", Orders.Windows(6, 3));
        await daemon.ReachesAsync("orders", "ok");
        await Eventually.TrueAsync(async () => (await Active()).Count == 0, "the alert is resolved");
    }

    [SkippableFact]
    public async Task Two_faults_that_overlap_are_two_alerts_and_each_resolves_by_itself()
    {
        using var scratch = new Scratch();
        using Tool server = Start(scratch, out string address);
        using var http = new HttpClient();
        await using TestDaemon daemon = await TestDaemon.StartAsync(scratch, $$"""
            monitors: [{ name: orders, source: http, window: 100, detectors: [fast-mmd] }]
            sinks: [{ alertmanager: "http://{{address}}" }]
            """);
        async Task LeadsToAsync(IEnumerable<string> events, params string[] alerts)
        {
            await daemon.SendAsync("orders", events);
            await Eventually.TrueAsync(
                async () =>
                    (await http.GetFromJsonAsync<JsonArray>($"http://{address}/api/v2/alerts"))
                        .Select(alert => alert["labels"])
                        .Select(labels => $"{labels["alertname"]} {labels["incident"]} {labels["field"]}")
                        .Order()
                        .SequenceEqual(alerts),
                $"the alerts are: {string.Join(", ", alerts)}"
            );
        }

        // Alerts are good for four minutes, so each of these ends is one that was sent.
        await LeadsToAsync(
            [.. Orders.Windows(60, 1), .. Orders.Windows(3, 2, factor: 100)],
            "DataDrift orders-1 price"
        );
        await LeadsToAsync(
            Orders.Windows(2, 3, factor: 100).Select(Orders.InGrams),
            "DataDrift orders-1 price",
            "DataDrift orders-2 weight"
        );
        await LeadsToAsync(Orders.Windows(3, 4).Select(Orders.InGrams), "DataDrift orders-2 weight");
        await LeadsToAsync(Orders.Windows(4, 5));
    }

    private static Tool Start(Scratch scratch, out string address)
    {
        address = $"127.0.0.1:{Tool.FreePort()}";
        string config = scratch.Write(
            "alertmanager.yml",
            "{ global: { resolve_timeout: 1s }, route: { receiver: nobody }, receivers: [{ name: nobody }] }"
        );
        return new Tool(
            Tool.Find("prometheus-alertmanager", "alertmanager"),
            [
                $"--config.file={config}",
                $"--storage.path={scratch.PathOf("am")}",
                $"--web.listen-address={address}",
                "--cluster.listen-address=",
            ]
        );
    }
}
