using System.Net;
using System.Net.Http.Json;
using System.Text.Json.Nodes;
using Driftd.Daemon.Tests.Harness;
using Driftd.Streaming.Judging.Detectors;

namespace Driftd.Daemon.Tests.Api;

public sealed class ApiTests : IDisposable
{
    private const string Events = "/api/v1/monitors/orders/events";
    private const string Config = $"monitors: [{Orders.Monitor}]";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("{\n  \"a\": 1\n}", 202, 1, 0)]
    [InlineData("[{\"a\":1},\n {\"a\":2}, 3]", 202, 2, 1)]
    [InlineData("{\"a\":1}\n{\"a\":\n\n{\"a\":3}\n", 202, 2, 1)]
    [InlineData("nonsense", 400, 0, 1)]
    [InlineData("", 400, 0, 0)]
    public async Task An_object_an_array_or_lines_are_taken_and_bad_events_are_reported(
        string body,
        int status,
        int accepted,
        int rejected
    )
    {
        await using TestDaemon daemon = await TestDaemon.StartAsync(_scratch, Config);

        HttpResponseMessage response = await daemon.PostAsync(Events, body);

        JsonNode receipt = await response.Content.ReadFromJsonAsync<JsonNode>();
        Assert.Equal(
            (status, accepted, rejected),
            ((int)response.StatusCode, (int)receipt["accepted"], receipt["errors"].AsArray().Count)
        );
        await Eventually.TrueAsync(
            async () =>
                await daemon.GetAsync("/api/v1/monitors/orders") is var view
                && (int)view["events"] == accepted
                && (int)view["rejected"] == rejected,
            "they are counted"
        );
    }

    [Fact]
    public async Task Drift_shows_in_the_API_and_accepting_it_makes_it_normal()
    {
        await using TestDaemon daemon = await TestDaemon.StartAsync(_scratch, Config);
        Assert.Equal(
            HttpStatusCode.Conflict,
            (await daemon.PostAsync("/api/v1/monitors/orders/reference/accept")).StatusCode
        );
        await Orders.FireAsync(daemon);
        Assert.StartsWith(
            "price is 100 times as large",
            (string)(await daemon.GetAsync("/api/v1/alerts")).AsArray().Single()["summary"]
        );
        Assert.Matches(
            "driftd_field_drift_score{monitor=\"orders\",field=\"price\"} [2-9]",
            await daemon.Http.GetStringAsync("/metrics")
        );

        Command accepted = await Command.RunAsync("reference", "accept", "orders", "--url", daemon.Host.Url);
        await daemon.SendAsync("orders", [.. Orders.Windows(20, 3, factor: 100), .. Orders.Windows(2, 4)]);

        await daemon.ReachesAsync("orders", "firing");
        Assert.Contains("the last 300 events", accepted.Output);
        Assert.Equal(
            [.. Enumerable.Repeat("ok", 21), "pending", "firing"],
            (await daemon.GetAsync("/api/v1/monitors/orders/verdicts?limit=23"))
                .AsArray()
                .Select(verdict => (string)verdict["state"])
        );
        Assert.InRange(
            (int)
                (await Command.RunAsync("reference", "list", "--url", daemon.Host.Url, "--json")).Json[0]["reference"][
                    "events"
                ],
            1500,
            2000
        );
    }

    [Theory]
    [InlineData(null, null, null, 401)]
    [InlineData("wrong", null, null, 401)]
    [InlineData("s3cret-token", null, null, 202)]
    [InlineData("s3cret-token", "Origin", "https://example.org", 403)]
    [InlineData("s3cret-token", "Sec-Fetch-Site", "cross-site", 403)]
    public async Task Changing_routes_need_the_token_and_refuse_other_sites(
        string token,
        string header,
        string value,
        int status
    )
    {
        await using TestDaemon daemon = await TestDaemon.StartAsync(
            _scratch,
            $"auth: {{ token: '${{file:token}}' }}\n{Config}".Replace(
                "token}",
                $"{_scratch.Write("token", "s3cret-token\n")}}}"
            )
        );
        daemon.Http.DefaultRequestHeaders.Authorization = token is null ? null : new("Bearer", token);
        daemon.Http.DefaultRequestHeaders.Add(header ?? "X-Nothing", value);

        Assert.Equal(status, (int)(await daemon.PostAsync(Events, "{\"a\":1}")).StatusCode);
        Assert.Equal(status == 202 ? 200 : status, (int)(await daemon.PostAsync("/-/reload")).StatusCode);
        Assert.Equal("ready\n", await daemon.Http.GetStringAsync("/readyz"));
    }

    [Fact]
    public async Task TLS_is_served_with_the_configured_certificate()
    {
        using var key = System.Security.Cryptography.ECDsa.Create(
            System.Security.Cryptography.ECCurve.NamedCurves.nistP256
        );
        using var certificate = new System.Security.Cryptography.X509Certificates.CertificateRequest(
            "CN=localhost",
            key,
            System.Security.Cryptography.HashAlgorithmName.SHA256
        ).CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        _scratch.Write("cert.pem", certificate.ExportCertificatePem());
        _scratch.Write("key.pem", key.ExportPkcs8PrivateKeyPem());
        await using TestDaemon daemon = await TestDaemon.StartAsync(
            _scratch,
            $"tls: {{ certificate: cert.pem, key: key.pem }}\n{Config}"
        );
        using var http = new HttpClient(
            new HttpClientHandler
            {
                ServerCertificateCustomValidationCallback = (_, served, _, _) =>
                    served.Thumbprint == certificate.Thumbprint,
            }
        );

        Assert.StartsWith("https://", daemon.Host.Url);
        Assert.Equal("ok\n", await http.GetStringAsync($"{daemon.Host.Url}/healthz"));
    }

    [Fact]
    public async Task Too_much_is_refused_and_an_unknown_monitor_gets_a_hint()
    {
        await using TestDaemon daemon = await TestDaemon.StartAsync(_scratch, Config);
        daemon.Http.DefaultRequestHeaders.ExpectContinue = true;

        Assert.Equal(
            HttpStatusCode.RequestEntityTooLarge,
            (await daemon.PostAsync(Events, new string(' ', (16 << 20) + 1))).StatusCode
        );
        Assert.Contains(
            "did you mean 'orders'?",
            await (await daemon.Http.GetAsync("/api/v1/monitors/order")).Content.ReadAsStringAsync()
        );
    }

    [Fact]
    public async Task A_full_pipeline_answers_429_and_takes_everything_once_it_moves_again()
    {
        using var release = new ManualResetEventSlim();
        Daemon.Configuration.DaemonConfig config = Daemon.Configuration.ConfigReader.Load(
            _scratch.Write("driftd.yaml", Config),
            new(_ => null)
        );
        var stuck = new DetectorInfo("stuck", "", "", (reference, settings, random) =>
        {
            release.Wait();
            return DetectorRegistry.Choose("mmd-linear") is var linear
                ? linear.Info.Fit(reference, linear, random)
                : null;
        });
        Daemon.Configuration.MonitorConfig monitor = config.Monitors[0];
        await using TestDaemon daemon = await TestDaemon.StartAsync(() =>
            config with
            {
                Monitors = [monitor with { Settings = monitor.Settings with { Detectors = [new(stuck)] } }],
            }
        );
        string body = string.Join('\n', Orders.Windows(20, 1).Select(line => line + new string(' ', 4000)));
        var answers = new List<HttpResponseMessage>();
        while (answers.Count < 20 && answers.LastOrDefault()?.StatusCode != HttpStatusCode.TooManyRequests)
        {
            answers.Add(await daemon.PostAsync(Events, body));
        }

        string metrics = await daemon.Http.GetStringAsync("/metrics");
        release.Set();

        Assert.Equal(
            (HttpStatusCode.TooManyRequests, TimeSpan.FromSeconds(1)),
            (answers[^1].StatusCode, answers[^1].Headers.RetryAfter?.Delta)
        );
        Assert.Contains("driftd_events_total", metrics);
        await Eventually.TrueAsync(
            async () => (int)(await daemon.GetAsync("/api/v1/monitors/orders"))["events"] == 2000 * (answers.Count - 1),
            "all that was accepted is counted"
        );
    }
}
