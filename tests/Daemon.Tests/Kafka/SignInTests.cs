using System.Buffers.Text;
using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Driftd.Daemon.Configuration.KafkaProperties;
using Driftd.Daemon.Logging;
using Driftd.Daemon.Tests.Harness;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources.Kafka.Clients;

namespace Driftd.Daemon.Tests.Kafka;

/// <summary>The real client against TLS and SASL on loopback.</summary>
public sealed class SignInTests : TopicTests
{
    private const string Scram = "security.protocol: sasl_ssl, sasl.mechanism: SCRAM-SHA-512, sasl.username: ada";

    private readonly X509Certificate2 _authority, _client;

    public SignInTests()
        : base(mock: true)
    {
        Broker.Produce("orders", Orders.Windows(3, 1));
        _client = Folder.Issue("client", _authority = Folder.Issue("ca"));
    }

    private string Trust => $"ssl.ca.location: '{Folder.PathOf("ca.pem")}'";

    [Theory]
    [InlineData(
        """
            # From the cluster's console
            security.protocol=SASL_SSL
            sasl.mechanism = SCRAM-SHA-512
            sasl.jaas.config=org.apache.kafka.common.security.scram.ScramLoginModule required \
                username='ada' \
                password="s3cret \\"word\\"";
            ssl.truststore.location=FOLDER/trust.p12
            ssl.truststore.password=changeit
            value.deserializer=org.apache.kafka.common.serialization.StringDeserializer
            client.dns.lookup=use_all_dns_ips
            """
    )]
    [InlineData(
        """
            security.protocol=sasl_ssl
            sasl.mechanisms=PLAIN
            sasl.username=ada
            sasl.password=s3cret "word"
            ssl.ca.location=FOLDER/ca.pem
            """
    )]
    [InlineData(
        """
            security.protocol=SASL_SSL
            sasl.mechanism=OAUTHBEARER
            sasl.login.callback.handler.class=org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginCallbackHandler
            sasl.oauthbearer.token.endpoint.url=ISSUER/token
            sasl.jaas.config=org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required clientId="reader" clientSecret="open-sesame" extension_logicalCluster="lkc-1";
            ssl.truststore.type=PEM
            ssl.truststore.location=FOLDER/ca.pem
            """
    )]
    [InlineData(
        """
            security.protocol=SASL_SSL
            sasl.mechanism=AWS_MSK_IAM
            sasl.jaas.config=software.amazon.msk.auth.iam.IAMLoginModule required;
            sasl.client.callback.handler.class=software.amazon.msk.auth.iam.IAMClientCallbackHandler
            sasl.oauthbearer.token.command=cat FOLDER/token
            ssl.ca.location=FOLDER/ca.pem
            """
    )]
    public async Task A_file_for_Java_or_kcat_signs_in(string properties)
    {
        await using TestRegistry issuer = await TestRegistry.StartAsync();
        using BrokerFront front = Front(new SaslServer { AcceptsToken = TestRegistry.Token.Equals });
        Folder.Write("token", TestRegistry.Token + "\n");
        File.WriteAllBytes(
            Folder.PathOf("trust.p12"),
            X509CertificateLoader.LoadCertificate(_authority.RawData).Export(X509ContentType.Pkcs12, "changeit"));
        string file = Folder.Write(
            "client.properties",
            $"bootstrap.servers={front.Address}\n{properties.Replace("FOLDER", Folder.Folder).Replace("ISSUER", issuer.Url)}"
        );

        Command result = await Command.RunAsync("init", "kafka:///orders", "-F", file);

        Assert.True(result.Output.Contains("the first 300 events"), result.Error);
        Assert.Equal(
            properties.Contains("lkc-1"),
            front.Sasl.Bearers.Any(bearer => bearer.Contains("logicalCluster=lkc-1"))
        );
        await using TestDaemon daemon = await TestDaemon.StartAsync(Folder, result.Output);
        await ReadsAsync(daemon, 300, "orders");
    }

    [Fact]
    public async Task What_init_prints_leaves_a_password_to_the_environment()
    {
        using BrokerFront front = Front(new SaslServer());
        string[] properties =
        [
            .. $"{Scram}, {Trust}, sasl.password: {SaslServer.Password}"
                .Split(", ")
                .SelectMany(one => (string[])["-X", one.Replace(": ", "=").Replace("'", "")]),
        ];

        Command result = await Command.RunAsync(["init", $"kafka://{front.Address}/orders", .. properties]);

        Assert.Contains("sasl.password: \"${SASL_PASSWORD}\"", result.Output);
        Assert.DoesNotContain("s3cret", result.Output + result.Error);
    }

    [Fact]
    public async Task Watch_signs_in_with_the_properties_of_a_config()
    {
        using BrokerFront front = Front(new SaslServer());
        string config = Folder.Write(
            "driftd.yaml",
            $"monitors: [{Monitor("other", kafka: $"properties: {{ {Scram}, {Trust}, sasl.password: '{SaslServer.Password}' }}")}]"
        );

        using var watch = new Tool(
            Tool.Driftd, ["watch", $"kafka://{front.Address}/orders", "--config", config, "--listen", "127.0.0.1:0"]);

        using var http = new HttpClient { BaseAddress = new Uri(await watch.UrlAsync()) };
        await Eventually.TrueAsync(
            async () => (await http.GetStringAsync("/metrics")).Contains("driftd_events_total{monitor=\"m\"} 300"),
            "the topic is read");
    }

    [Fact]
    public async Task A_failure_to_sign_in_says_what_to_try()
    {
        using BrokerFront front = Front(new SaslServer());
        string Signing(string name, string properties) =>
            Monitor("orders", name: name, brokers: front.Address, kafka: $"properties: {{ {properties} }}");

        await using TestDaemon daemon = await StartAsync(
            Signing("password", $"{Scram}, {Trust}, sasl.password: mistaken"),
            Signing("mechanism", $"{Scram.Replace("512", "256")}, {Trust}, sasl.password: mistaken"),
            Signing("untrusted", $"{Scram}, sasl.password: mistaken"),
            Signing(
                "command",
                $"security.protocol: sasl_ssl, sasl.mechanism: OAUTHBEARER, {Trust}, sasl.oauthbearer.token.command: 'echo no profile >&2; exit 3'"
            ),
            Signing("plain", "client.id: plain")
        );

        Assert.Contains("check the credentials", await ProblemAsync(daemon, "password"));
        Assert.EndsWith("check sasl.mechanism", await ProblemAsync(daemon, "mechanism"));
        Assert.Contains("set ssl.ca.location", await ProblemAsync(daemon, "untrusted"));
        Assert.Contains("exited with 3: no profile", await ProblemAsync(daemon, "command"));
        Assert.Contains("another security.protocol", await ProblemAsync(daemon, "plain"));
        Assert.DoesNotContain("mistaken", daemon.Log);
    }

    [Fact]
    public async Task A_client_certificate_is_taken_from_PEM_files_or_a_keystore()
    {
        using BrokerFront front = Front(sasl: null);
        front.Tls.ClientCertificateRequired = true;
        front.Tls.RemoteCertificateValidationCallback = (_, shown, _, _) =>
            shown?.GetCertHashString() == _client.Thumbprint;
        File.WriteAllBytes(
            Folder.PathOf("client.p12"), _client.ExportPkcs12(Pkcs12ExportPbeParameters.Pbes2Aes256Sha256, "changeit"));
        string Signing(string name, string properties) =>
            Monitor(
                "orders",
                name: name,
                brokers: front.Address,
                kafka: $"properties: {{ security.protocol: ssl, {Trust}, {properties} }}");

        await using TestDaemon daemon = await StartAsync(
            Signing(
                "pem",
                $"ssl.certificate.location: '{Folder.PathOf("client.pem")}', ssl.key.location: '{Folder.PathOf("client.key")}'"
            ),
            Signing(
                "store",
                $"ssl.keystore.type: PKCS12, ssl.keystore.location: '{Folder.PathOf("client.p12")}', ssl.keystore.password: changeit"
            ),
            Signing("none", "")
        );

        await ReadsAsync(daemon, 300, "pem");
        await ReadsAsync(daemon, 300, "store");
        Assert.Contains("client certificate", await ProblemAsync(daemon, "none"));
    }

    [Fact]
    public async Task A_token_is_read_from_its_file_again_before_it_expires()
    {
        using BrokerFront front = Front(new SaslServer { AcceptsToken = _ => true, SessionLifetime = 1000 });
        string file = Folder.Write("token", """{"access_token":"first","expires_in":3}""");
        await using TestDaemon daemon = await StartAsync(
            Monitor(
                "orders",
                brokers: front.Address,
                kafka: $"properties: {{ security.protocol: sasl_ssl, sasl.mechanism: OAUTHBEARER, {Trust}, sasl.oauthbearer.token.file: '{file}' }}"
            )
        );
        await ReadsAsync(daemon, 300);

        File.Move(Folder.Write("next", "second"), file, overwrite: true);

        await UntilAsync(
            daemon, () => front.Sasl.Bearers.Any(bearer => bearer.Contains("Bearer second")), "the new token is used");
    }

    [Fact]
    public void A_token_lives_as_long_as_it_says()
    {
        DateTimeOffset now = DateTimeOffset.FromUnixTimeMilliseconds(Sale.Start);
        string signed = Base64Url.EncodeToString(
            Encoding.UTF8.GetBytes(
                "https://kafka.example/?Action=kafka-cluster%3AConnect&X-Amz-Date=20260302T000100Z&X-Amz-Expires=900"
            )
        );

        Assert.Equal(now.AddSeconds(960), OAuthTokens.Parse(signed, now).Expiry);
        Assert.Equal(now.AddSeconds(77), OAuthTokens.Parse(TestRegistry.Jwt(now.ToUnixTimeSeconds() + 77), now).Expiry);
        Assert.Throws<InputException>(() => OAuthTokens.Parse("usage: sign-in [options]", now));
    }

    [Fact]
    public void A_file_never_lends_its_applications_group() =>
        Assert.Equal(
            ["sasl.username"],
            ClientProperties.FromFile(
                Folder.Write("app.properties", "group.id=billing\nauto.offset.reset=latest\nsasl.username:ada")).Keys);

    [Theory]
    [InlineData("sasl.mechanism=AWS_MSK_IAM", "add sasl.oauthbearer.token.command")]
    [InlineData("sasl.jaas.config=com.example.OwnModule required;", "OwnModule is Java code")]
    [InlineData("sasl.jaas.config=password=\"hidden\"", "expected a login module")]
    [InlineData("ssl.truststore.location=FOLDER/trust.jks", "keytool -importkeystore")]
    [InlineData("\nhidden", "line 2: expected key=value")]
    public void What_cannot_be_carried_over_from_Java_is_refused(string line, string complaint)
    {
        File.WriteAllBytes(Folder.PathOf("trust.jks"), [0xFE, 0xED, 0xFE, 0xED]);
        string file = Folder.Write("client.properties", line.Replace("FOLDER", Folder.Folder));

        string message = Assert.Throws<InputException>(
            () => ClientProperties.Merge(new Secrets(_ => null), ClientProperties.FromFile(file))).Message;

        Assert.Contains(complaint, message);
        Assert.DoesNotContain("hidden", message);
    }

    private BrokerFront Front(SaslServer sasl) =>
        new(Broker)
        {
            Sasl = sasl,
            Tls = new SslServerAuthenticationOptions { ServerCertificate = Folder.Issue("server", _authority) },
        };
}
