using System.Security.Cryptography.X509Certificates;
using Driftd.Daemon.Configuration;
using Driftd.Daemon.Logging;
using Driftd.Daemon.Sinks;
using Driftd.Daemon.Tests.Harness;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace Driftd.Daemon.Tests.Sinks;

/// <summary>Sinks as the config makes them, against a TLS server on loopback.</summary>
public sealed class SinkTlsTests : IDisposable
{
    private const string Mutual = "{ ca: ca.pem, certificate: client.pem, key: client.key }";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("webhook", "{ ca: ca.pem }", "127.0.0.1", false, true)]
    [InlineData("webhook", Mutual, "127.0.0.1", true, true)]
    [InlineData("slack", Mutual, "127.0.0.1", true, true)]
    [InlineData("alertmanager", Mutual, "127.0.0.1", true, true)]
    [InlineData("webhook", "{}", "127.0.0.1", false, false)]
    [InlineData("webhook", "{ ca: other.pem }", "127.0.0.1", false, false)]
    [InlineData("webhook", "{ ca: ca.pem }", "127.0.0.2", false, false)]
    [InlineData("webhook", "{ ca: ca.pem }", "127.0.0.1", true, false)]
    public async Task It_delivers_only_where_each_side_trusts_the_other(
        string kind, string tls, string certifiedAddress, bool needsClient, bool arrives)
    {
        using X509Certificate2 authority = _scratch.Issue("ca"),
            other = _scratch.Issue("other"),
            client = _scratch.Issue("client", authority);
        using X509Certificate2 server = _scratch.Issue("server", authority, certifiedAddress);
        await using TestReceiver receiver = await TestReceiver.StartAsync(
            new HttpsConnectionAdapterOptions
            {
                ServerCertificate = server,
                ClientCertificateMode = needsClient
                    ? ClientCertificateMode.RequireCertificate
                    : ClientCertificateMode.NoCertificate,
                ClientCertificateValidation = (shown, _, _) => shown.Thumbprint == client.Thumbprint,
            }
        );
        IAlertSink sink = Load($"{{ {kind}: '{receiver.Url}', tls: {tls} }}").Create(TimeProvider.System, _ => { });

        Exception failure = await Record.ExceptionAsync(() =>
            sink.SendAsync([SinkContract.Message(1, "broke", firing: true)], default)
        );

        ((IDisposable)sink).Dispose();
        Assert.Equal((arrives, arrives ? 1 : 0), (failure is null, receiver.Bodies.Count));
    }

    [Theory]
    [InlineData("{ ca: absent.pem }", "absent.pem")]
    [InlineData("{ ca: ca.key }", "holds no PEM certificate")]
    [InlineData("{ certificate: ca.pem }", "key")]
    [InlineData("{ certificate: ca.pem, key: other.key }", "other.key")]
    public void Files_that_cannot_serve_are_refused_with_the_config(string tls, string complaint)
    {
        using X509Certificate2 authority = _scratch.Issue("ca"), other = _scratch.Issue("other");

        Assert.Contains(
            complaint,
            Assert.Throws<ConfigException>(() => Load($"{{ webhook: 'https://127.0.0.1', tls: {tls} }}")).Message
        );
    }

    [Fact]
    public async Task A_renewed_client_certificate_is_used_with_no_reload()
    {
        using X509Certificate2 authority = _scratch.Issue("ca"),
            server = _scratch.Issue("server", authority),
            old = _scratch.Issue("client", authority);
        var shown = new List<string>();
        await using TestReceiver receiver = await TestReceiver.StartAsync(new HttpsConnectionAdapterOptions
        {
            ServerCertificate = server,
            ClientCertificateMode = ClientCertificateMode.RequireCertificate,
            ClientCertificateValidation = (certificate, _, _) =>
            {
                shown.Add(certificate.Thumbprint);
                return true;
            },
        });
        using var sink = (WebhookSink)
            Load($"{{ webhook: '{receiver.Url}', tls: {Mutual} }}").Create(TimeProvider.System, _ => { });

        await sink.SendAsync([SinkContract.Message(1, "broke", firing: true)], default);
        using X509Certificate2 renewed = _scratch.Issue("client", authority);
        await sink.SendAsync([SinkContract.Message(1, "broke", firing: false)], default);

        Assert.Equal([old.Thumbprint, renewed.Thumbprint], shown);
    }

    private SinkConfig Load(string sink) =>
        ConfigReader
            .Load(
                _scratch.Write("driftd.yaml", $"monitors: [{{ name: orders, source: http }}]\nsinks: [{sink}]"),
                new Secrets(_ => null)
            )
            .Sinks.Single();
}
