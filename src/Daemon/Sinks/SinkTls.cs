using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Driftd.Streaming.Events;

namespace Driftd.Daemon.Sinks;

/// <summary>Whom a sink trusts, and what it shows, as paths of PEM files.</summary>
/// <param name="Authorities">Trusted in place of the system's.</param>
internal sealed record SinkTls(string? Authorities = null, (string Certificate, string Key)? Client = null)
{
    /// <summary>Changes when a certificate does.</summary>
    public string Version() => string.Concat(((string?[])[Authorities, Client?.Certificate]).OfType<string>()
        .Select(path => Read(path, () => File.ReadAllText(path))));

    /// <summary>Reads the files.</summary>
    public SslClientAuthenticationOptions Options()
    {
        var options = new SslClientAuthenticationOptions();
        if (Authorities is not null)
        {
            options.CertificateChainPolicy =
                new() { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck };
            options.CertificateChainPolicy.CustomTrustStore.AddRange(Certificates(Authorities));
        }

        if (Client is var (certificate, key))
        {
            X509Certificate2Collection chain = Certificates(certificate);
            X509Certificate2 own = Read($"{certificate} with {key}", () =>
                X509Certificate2.CreateFromPemFile(certificate, key)
            );
            options.ClientCertificateContext = SslStreamCertificateContext.Create(own, chain, offline: true);
        }

        return options;
    }

    private static X509Certificate2Collection Certificates(string path) => Read(path, () =>
    {
        var certificates = new X509Certificate2Collection();
        certificates.ImportFromPemFile(path);
        return certificates.Count > 0 ? certificates : throw new CryptographicException("it holds no PEM certificate");
    });

    private static T Read<T>(string what, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new InputException($"cannot use {what}: {error.Message}", error);
        }
    }
}
