using System.Net.Security;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Confluent.SchemaRegistry;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Formats.Messages;

/// <summary>Confluent's client, which signs in, retries and fails over, on connections whose TLS we set up.</summary>
internal sealed class RegistryClient : RestService
{
    public const string Prefix = "schema.registry.";
    public const string Url = Prefix + "url";

    private const string UserInfo = Prefix + "basic.auth.user.info";
    private const string Certificate = Prefix + "ssl.certificate.location";
    private const string Key = Prefix + "ssl.key.location";
    private const string Authorities = Prefix + "ssl.ca.pem";

    private static readonly string[] Known =
    [
        .. typeof(SchemaRegistryConfig.PropertyNames).GetFields(BindingFlags.Public | BindingFlags.Static)
            .Select(field => (string)field.GetValue(null)!),
        Certificate,
        Key,
        Authorities,
    ];

    private RegistryClient(Dictionary<string, string> properties, int attempts, int wait, int longestWait)
        : base(
            properties[Url],
            Number(properties, "request.timeout.ms", 5000),
            AuthenticationHeaderValueProvider(properties, null, attempts, wait, longestWait),
            certificates: [],
            enableSslCertificateVerification: true,
            maxRetries: attempts,
            retriesWaitMs: wait,
            retriesMaxWaitMs: longestWait)
    {
        // Given a CA, the library checks neither the server's name nor its dates, and needs the server to send the
        // root.
        List<HttpClient> connections = ConnectionsOf(this);
        for (int i = 0; i < connections.Count; i++)
        {
            using HttpClient stock = connections[i];
            var handler = new SocketsHttpHandler
            {
                SslOptions = Tls(properties),
                PooledConnectionLifetime = TimeSpan.FromMinutes(5),
            };
            connections[i] = new HttpClient(handler)
            {
                BaseAddress = stock.BaseAddress,
                Timeout = stock.Timeout,
                MaxResponseContentBufferSize = Limits.RequestBytes,
            };
        }

        Address = string.Join(", ", connections.Select(connection => connection.BaseAddress!.Authority));
    }

    public string Address { get; }

    /// <summary>Checks the properties that start with <see cref="Prefix"/>, and connects to nothing yet.</summary>
    public static RegistryClient Create(IReadOnlyDictionary<string, string> given)
    {
        if (
            given.Keys.FirstOrDefault(key =>
                key.StartsWith(Prefix, StringComparison.Ordinal) && !Known.Contains(key)
            ) is
            { } unknown
        )
        {
            throw new InputException($"there is no property '{unknown}'{Spelling.Hint(unknown, Known)}");
        }

        Uri[] urls = [.. given[Url].Split(',', StringSplitOptions.TrimEntries).Select(text =>
            Uri.TryCreate(text, UriKind.Absolute, out Uri? url) && url.Scheme is "http" or "https" ? url
            : throw new InputException("the schema registry's address must start with http:// or https://"))];
        var properties = new Dictionary<string, string>(given)
        {
            [Url] = string.Join(',', urls.Select(url => $"{url.Scheme}://{url.Authority}{url.AbsolutePath}")),
        };
        if (Array.Find(urls, url => url.UserInfo.Length > 0)?.UserInfo is { } user)
        {
            properties.TryAdd(UserInfo, Uri.UnescapeDataString(user.Contains(':') ? user : $"{user}:"));
        }

        // The library insists on a cluster, which only Confluent Cloud has.
        properties.TryAdd(Prefix + "bearer.auth.logical.cluster", "");
        properties.TryAdd(Prefix + "bearer.auth.scope", "");
        try
        {
            return new RegistryClient(
                properties,
                Number(properties, "max.retries", 3),
                Number(properties, "retries.wait.ms", 200),
                Number(properties, "retries.max.wait.ms", 2000));
        }
        catch (Exception error)
            when (error is ArgumentException or IOException or UnauthorizedAccessException or CryptographicException)
        {
            throw new InputException($"schema registry: {error.Message}", error);
        }
    }

    public Task<List<SubjectVersion>> VersionsAsync(int id) =>
        RequestListOfAsync<SubjectVersion>($"schemas/ids/{id}/versions", HttpMethod.Get);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "clients")]
    private static extern ref List<HttpClient> ConnectionsOf(RestService service);

    private static int Number(Dictionary<string, string> properties, string name, int usual) =>
        properties.GetValueOrDefault(Prefix + name) is not { } text ? usual
        : int.TryParse(text, out int number) && number > 0 ? number
        : throw new InputException($"{Prefix}{name} must be a whole number above 0");

    private static SslClientAuthenticationOptions Tls(Dictionary<string, string> properties)
    {
        if (
            string.Equals(
                properties.GetValueOrDefault(Prefix + "enable.ssl.certificate.verification"),
                "false",
                StringComparison.OrdinalIgnoreCase
            )
        )
        {
            throw new InputException(
                $"the registry's certificate is always checked; name its CA in {Prefix}ssl.ca.location"
            );
        }

        var tls = new SslClientAuthenticationOptions();
        string? file = properties.GetValueOrDefault(Prefix + "ssl.ca.location");
        if ((file is null ? properties.GetValueOrDefault(Authorities) : File.ReadAllText(file)) is { } trusted)
        {
            tls.CertificateChainPolicy =
                new() { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck };
            tls.CertificateChainPolicy.CustomTrustStore.ImportFromPem(trusted);
        }

        var chain = new X509Certificate2Collection();
        X509Certificate2? own = null;
        if (properties.GetValueOrDefault(Certificate) is { } certificate)
        {
            chain.ImportFromPemFile(certificate);
            own = X509Certificate2.CreateFromPemFile(certificate, properties.GetValueOrDefault(Key));
        }
        else if (properties.GetValueOrDefault(Prefix + "ssl.keystore.location") is { } store)
        {
            chain = X509CertificateLoader.LoadPkcs12CollectionFromFile(
                store, properties.GetValueOrDefault(Prefix + "ssl.keystore.password"));
            own = chain.FirstOrDefault(one => one.HasPrivateKey)
                ?? throw new InputException($"{store} holds no private key");
        }

        tls.ClientCertificateContext = own is null
            ? null
            : SslStreamCertificateContext.Create(own, chain, offline: true);
        return tls;
    }
}
