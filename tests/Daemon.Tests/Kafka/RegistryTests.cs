using System.Security.Cryptography.X509Certificates;
using Confluent.Kafka;
using Driftd.Daemon.Tests.Harness;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace Driftd.Daemon.Tests.Kafka;

public sealed class RegistryTests : TopicTests
{
    private static readonly Sale[] Sales = Sale.Stream(100, apart: 1000);

    [Fact]
    public async Task Avro_may_refer_to_other_subjects_and_be_a_union()
    {
        await using TestRegistry registry = await TestRegistry.StartAsync();
        registry.Register("Sale", Sale.AvroSchema);
        registry.Register(
            "Refund", """{"type":"record","name":"Refund","fields":[{"name":"of","type":"Sale"}]}""", "AVRO", "Sale");
        int id = registry.Register("orders-value", """["Sale","Refund"]""", "AVRO", "Sale", "Refund");

        string[] fields = await FieldsAsync(registry.Url, (sale, i) =>
            ([.. TestRegistry.Tag(id), (byte)(i % 2 * 2), .. sale.Avro], null)
        );

        Assert.Equal(["of.price", "of.store", "price", "store"], fields);
    }

    [Fact]
    public async Task Protobuf_comes_from_the_registry_with_its_imports_and_each_message_is_read_as_its_own_type()
    {
        await using TestRegistry registry = await TestRegistry.StartAsync();
        registry.Register("sale.proto", Sale.ProtoSchema, "PROTOBUF");
        const string Schema = """
            syntax = "proto3";
            package shop;
            import "sale.proto";
            import "google/protobuf/duration.proto";
            import "confluent/meta.proto";
            message Order { Sale sale = 1 [(confluent.field_meta) = { doc: "what was sold" }]; google.protobuf.Duration took = 2; }
            message Refund { map<string, int32> notes = 3; message Line { string shop = 1; double amount = 2; } }
            """;
        int id = registry.Register("orders-value", Schema, "PROTOBUF", "sale.proto");

        string[] fields = await FieldsAsync(registry.Url, (sale, i) =>
            (
                [
                    .. TestRegistry.Tag(id),
                    .. i % 2 == 0 ? (byte[])[0, 0x12, 2, 8, (byte)(i * 7 % 10), 0x0A, 12] : [4, 2, 0],
                    .. sale.Protobuf[1..],
                ],
                null
            )
        );

        Assert.Equal(["amount", "sale.price", "sale.store", "shop", "took"], fields);
    }

    [Theory]
    [InlineData("AVRO", true)]
    [InlineData("AVRO", false)]
    [InlineData("PROTOBUF", true)]
    [InlineData("JSON", true)]
    public async Task The_schemas_id_may_be_in_a_header(string type, bool asGuid)
    {
        await using TestRegistry registry = await TestRegistry.StartAsync();
        int id = registry.Register(
            "orders-value", type switch { "AVRO" => Sale.AvroSchema, "JSON" => "{}", _ => Sale.ProtoSchema }, type);
        byte[] tag =
        [
            .. asGuid ? [1, .. TestRegistry.GuidOf(id).ToByteArray(bigEndian: true)] : TestRegistry.Tag(id),
            .. type == "PROTOBUF" ? (byte[])[0] : [],
        ];

        string[] fields = await FieldsAsync(registry.Url, (sale, _) => (
                type switch
                {
                    "AVRO" => sale.Avro,
                    "JSON" => sale.Json,
                    _ => sale.Protobuf[1..],
                },
                new Headers { { "__value_schema_id", tag } }
            ));

        Assert.Equal(["price", "store"], fields);
    }

    [Fact]
    public async Task Messages_wait_while_a_proxy_answers_404_and_none_is_skipped()
    {
        await using TestRegistry registry = await TestRegistry.StartAsync();
        string topic = await SendAvroAsync(registry);
        registry.Refusal = _ => 404;
        await using TestDaemon daemon = await StartAsync(Monitor(topic, kafka: $"schema_registry: '{registry.Url}'"));

        Assert.Contains("does not give schema 1: it answers 404", await ProblemAsync(daemon));
        registry.Refusal = _ => null;

        await ReadsAsync(daemon, 100);
        Assert.Equal(0, (int)(await ViewAsync(daemon))["rejected"]);
    }

    [Fact]
    public async Task A_second_address_serves_when_the_first_fails()
    {
        await using TestRegistry broken = await TestRegistry.StartAsync(), registry = await TestRegistry.StartAsync();
        broken.Refusal = _ => 503;

        await using TestDaemon daemon = await StartAsync(
            Monitor(await SendAvroAsync(registry), kafka: $"schema_registry: ['{broken.Url}', '{registry.Url}']"));

        await ReadsAsync(daemon, 100);
    }

    [Fact]
    public async Task The_registry_is_signed_in_to_with_a_password_or_OAuth()
    {
        await using TestRegistry registry = await TestRegistry.StartAsync();
        string topic = await SendAvroAsync(registry), url = $"schema_registry: '{registry.Url}'";
        registry.Refusal = request =>
            $"{request.Headers.Authorization}" is var given
            && (given == "Basic YWRhOnBAc3M=" || given == $"Bearer {TestRegistry.Token}")
                ? null
                : 401;
        string oauth =
            $"bearer.auth.credentials.source: OAUTHBEARER, bearer.auth.issuer.endpoint.url: '{registry.Url}/token', bearer.auth.client.id: {TestRegistry.Client}";

        await using TestDaemon daemon = await StartAsync(
            Monitor(topic, name: "address", kafka: url.Replace("//", "//ada:p%40ss@")),
            Monitor(
                topic,
                name: "basic",
                kafka: $"{url}, properties: {{ basic.auth.credentials.source: USER_INFO, basic.auth.user.info: 'ada:p@ss' }}"
            ),
            Monitor(
                topic,
                name: "oauth",
                kafka: $"{url}, properties: {{ {oauth}, bearer.auth.client.secret: {TestRegistry.Secret} }}"
            ),
            Monitor(
                topic,
                name: "refused",
                kafka: $"{url}, properties: {{ {oauth}, bearer.auth.client.secret: mistaken }}"
            ),
            Monitor(topic, name: "anonymous", kafka: url));

        await Task.WhenAll(((string[])["address", "basic", "oauth"]).Select(name => ReadsAsync(daemon, 100, name)));
        Assert.Contains("check the credentials", await ProblemAsync(daemon, "anonymous"));
        Assert.Contains("check the bearer.auth properties", await ProblemAsync(daemon, "refused"));
    }

    [Fact]
    public async Task The_registry_is_reached_only_where_each_side_trusts_the_other()
    {
        using X509Certificate2 authority = Folder.Issue("ca"), client = Folder.Issue("client", authority);
        Task<TestRegistry> ServeAsync(string address) => TestRegistry.StartAsync(new HttpsConnectionAdapterOptions
        {
            ServerCertificate = Folder.Issue("server", authority, address),
            ClientCertificateMode = ClientCertificateMode.RequireCertificate,
            ClientCertificateValidation = (shown, _, _) => shown.Thumbprint == client.Thumbprint,
        });
        await using TestRegistry registry = await ServeAsync("127.0.0.1"), misnamed = await ServeAsync("127.0.0.2");
        string topic = await SendAvroAsync(registry),
            trust = $"schema.registry.ssl.ca.location: '{Folder.PathOf("ca.pem")}'";
        string own =
            $"schema.registry.ssl.certificate.location: '{Folder.PathOf("client.pem")}', schema.registry.ssl.key.location: '{Folder.PathOf("client.key")}'";
        misnamed.Register("orders-value", Sale.AvroSchema);
        string Reading(string name, TestRegistry from, string properties) =>
            Monitor(topic, name: name, kafka: $"schema_registry: '{from.Url}', properties: {{ {properties} }}");

        await using TestDaemon daemon = await StartAsync(
            Reading("mutual", registry, $"{trust}, {own}"), Reading("nameless", registry, trust),
            Reading("untrusted", registry, own), Reading("misnamed", misnamed, $"{trust}, {own}"));

        await ReadsAsync(daemon, 100, "mutual");
        foreach (string name in (string[])["nameless", "untrusted", "misnamed"])
        {
            Assert.Contains("does not give schema 1", await ProblemAsync(daemon, name));
        }
    }

    private async Task<string> SendAvroAsync(TestRegistry registry)
    {
        (string topic, int id) = (await Broker.CreateAsync(1), registry.Register("orders-value", Sale.AvroSchema));
        Broker.Send(Sales.Select(sale => sale.To(topic, value: [.. TestRegistry.Tag(id), .. sale.Avro])));
        return topic;
    }

    /// <summary>The fields of a topic of which every message could be read.</summary>
    [Fact]
    public async Task A_schema_in_a_context_is_found_by_the_topic_s_subject()
    {
        await using TestRegistry registry = await TestRegistry.StartAsync();
        (string topic, int id) = (await Broker.CreateAsync(1), registry.Register(":.eu:sales", Sale.AvroSchema));
        registry.OnlyWithSubject = $"{topic}-value";
        Broker.Send(Sales.Select(sale => sale.To(topic, 1, [.. TestRegistry.Tag(id), .. sale.Avro])));

        await using TestDaemon daemon = await StartAsync(Monitor(topic, kafka: $"schema_registry: '{registry.Url}'"));

        await ReadsAsync(daemon, Sales.Length);
    }

    [Fact]
    public async Task A_guid_with_no_route_and_a_reference_that_is_gone_cost_only_their_messages()
    {
        await using TestRegistry registry = await TestRegistry.StartAsync();
        registry.Refusal = request => request.Path.StartsWithSegments("/schemas/guids") ? 404 : null;
        (string topic, int id) = (await Broker.CreateAsync(1), registry.Register("sales", Sale.AvroSchema));
        int orphan = registry.Register("refunds", "[\"Gone\"]", "AVRO", "Gone");
        Broker.Send([
            Sales[0].To(topic, 1, [1, .. Enumerable.Repeat((byte)7, 20)]),
            Sales[0].To(topic, 1, [.. TestRegistry.Tag(orphan), 0]),
            .. Sales.Select(sale => sale.To(topic, 1, [.. TestRegistry.Tag(id), .. sale.Avro])),
        ]);

        await using TestDaemon daemon = await StartAsync(Monitor(topic, kafka: $"schema_registry: '{registry.Url}'"));

        await ReadsAsync(daemon, Sales.Length);
        Assert.Equal(2, (int)(await ViewAsync(daemon))["rejected"]);
        Assert.Contains("refers to version 1 of Gone, which is gone", daemon.Log);
    }

    private async Task<string[]> FieldsAsync(string registry, Func<Sale, int, (byte[] Value, Headers Headers)> write)
    {
        string topic = await Broker.CreateAsync(1);
        Broker.Send(
            Sales.Select(
                (sale, i) => write(sale, i) is var (value, headers) ? sale.To(topic, 1, value, headers) : default
            )
        );
        Command built = await Command.RunAsync(
            "reference", "build", $"kafka://{Broker.Address}/{topic}", "--schema-registry", registry, "--window", "10",
            "--detector", "fast-mmd", "-o", Folder.PathOf("built"), "--json");
        Assert.True(built.Code == 0 && (int)built.Json["events"] == Sales.Length, built.Error);
        return [.. built.Json["schema"].AsArray().Select(field => (string)field["name"]).Order(StringComparer.Ordinal)];
    }
}
