using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Driftd.Daemon.Tests.Harness;

internal static class TestCertificates
{
    /// <summary>Writes NAME.pem and NAME.key. With no issuer, it is an authority.</summary>
    public static X509Certificate2 Issue(
        this Scratch folder, string name, X509Certificate2 issuer = null, string address = "127.0.0.1")
    {
        using ECDsa key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Parse(address));
        request.CertificateExtensions.Add(
            issuer is null ? X509BasicConstraintsExtension.CreateForCertificateAuthority() : names.Build());
        DateTimeOffset now = DateTimeOffset.UtcNow;
        X509Certificate2 certificate = issuer is null
            ? request.CreateSelfSigned(now.AddDays(-2), now.AddDays(2))
            : request.Create(issuer, now.AddDays(-1), now.AddDays(1), [(byte)name[0]]).CopyWithPrivateKey(key);
        folder.Write($"{name}.pem", certificate.ExportCertificatePem());
        folder.Write($"{name}.key", key.ExportPkcs8PrivateKeyPem());
        return certificate;
    }
}
