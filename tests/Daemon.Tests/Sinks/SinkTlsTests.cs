using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Driftd.Daemon.Configuration;
using Driftd.Daemon.Sinks;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace Driftd.Daemon.Tests.Sinks;

/// <summary>Sinks as the config makes them, against a TLS server on loopback.</summary>
public sealed class SinkTlsTests : IDisposable
{
    private const string Mutual = "{ ca: ca.pem, certificate: client.pem, key: client.key }";

    private readonly Scratch _scratch = new();
    private readonly DateTimeOffset _now = DateTimeOffset.UtcNow;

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
        using X509Certificate2 authority = Issue("ca"), other = Issue("other"), client = Issue("client", authority);
        using X509Certificate2 server = Issue("server", authority, certifiedAddress);
        await using TestReceiver receiver = await TestReceiver.StartAsync(new HttpsConnectionAdapterOptions
        {
            ServerCertificate = server,
            ClientCertificateMode = needsClient ? ClientCertificateMode.RequireCertificate : ClientCertificateMode.NoCertificate,
            ClientCertificateValidation = (shown, _, _) => shown.Thumbprint == client.Thumbprint,
        });
        IAlertSink sink = Load($"{{ {kind}: '{receiver.Url}', tls: {tls} }}").Create(TimeProvider.System, _ => { });

        Exception failure = await Record.ExceptionAsync(() => sink.SendAsync([SinkContract.Message(1, "broke", firing: true)], default));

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
        using X509Certificate2 authority = Issue("ca"), other = Issue("other");

        Assert.Contains(complaint, Assert.Throws<ConfigException>(() => Load($"{{ webhook: 'https://127.0.0.1', tls: {tls} }}")).Message);
    }

    [Fact]
    public async Task A_renewed_client_certificate_is_used_with_no_reload()
    {
        using X509Certificate2 authority = Issue("ca"), server = Issue("server", authority), old = Issue("client", authority);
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
        using var sink = (WebhookSink)Load($"{{ webhook: '{receiver.Url}', tls: {Mutual} }}").Create(TimeProvider.System, _ => { });

        await sink.SendAsync([SinkContract.Message(1, "broke", firing: true)], default);
        using X509Certificate2 renewed = Issue("client", authority);
        await sink.SendAsync([SinkContract.Message(1, "broke", firing: false)], default);

        Assert.Equal([old.Thumbprint, renewed.Thumbprint], shown);
    }

    private SinkConfig Load(string sink) => ConfigReader.Load(
        _scratch.Write("driftd.yaml", $"monitors: [{{ name: orders, source: http }}]\nsinks: [{sink}]"), new Secrets(_ => null)).Sinks.Single();

    /// <summary>Writes NAME.pem and NAME.key. With no issuer, it is an authority.</summary>
    private X509Certificate2 Issue(string name, X509Certificate2 issuer = null, string address = "127.0.0.1")
    {
        using ECDsa key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Parse(address));
        request.CertificateExtensions.Add(issuer is null ? X509BasicConstraintsExtension.CreateForCertificateAuthority() : names.Build());
        X509Certificate2 certificate = issuer is null
            ? request.CreateSelfSigned(_now.AddDays(-2), _now.AddDays(2))
            : request.Create(issuer, _now.AddDays(-1), _now.AddDays(1), [(byte)name[0]]).CopyWithPrivateKey(key);
        _scratch.Write($"{name}.pem", certificate.ExportCertificatePem());
        _scratch.Write($"{name}.key", key.ExportPkcs8PrivateKeyPem());
        return certificate;
    }
}
