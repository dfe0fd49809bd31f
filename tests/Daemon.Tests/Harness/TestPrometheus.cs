using System.Net.Http.Json;
using System.Text.Json.Nodes;

namespace Driftd.Daemon.Tests.Harness;

/// <summary>A real Prometheus that scrapes one daemon five times a second.</summary>
internal sealed class TestPrometheus : IDisposable
{
    private readonly Tool _server;
    private readonly HttpClient _http;

    public TestPrometheus(Scratch folder, string daemonUrl)
    {
        string address = $"127.0.0.1:{Tool.FreePort()}";
        string config = folder.Write("prometheus.yml", $$"""
            global: { scrape_interval: 200ms, scrape_timeout: 200ms }
            scrape_configs: [{ job_name: driftd, static_configs: [{ targets: ["{{new Uri(daemonUrl).Authority}}"] }] }]
            """);
        _server = new Tool(
            Tool.Find("prometheus"),
            [
                $"--config.file={config}",
                $"--storage.tsdb.path={folder.PathOf("tsdb")}",
                $"--web.listen-address={address}",
            ]
        );
        _http = new HttpClient { BaseAddress = new Uri($"http://{address}") };
    }

    public async Task<JsonArray> QueryAsync(string query) =>
        (await _http.GetFromJsonAsync<JsonNode>($"/api/v1/query?query={Uri.EscapeDataString(query)}"))["data"]
            ["result"]
            .AsArray();

    public Task SeesAsync(string query) =>
        Eventually.TrueAsync(async () => (await QueryAsync(query)).Count > 0, $"Prometheus has a result for {query}");

    public void Dispose()
    {
        _http.Dispose();
        _server.Dispose();
    }
}
