using Confluent.Kafka;
using Driftd.Daemon.Tests.Harness;

namespace Driftd.Daemon.Tests.Kafka;

public sealed class BlindnessTests() : TopicTests(mock: true)
{
    [Fact]
    public async Task A_monitor_that_cannot_reach_its_topic_is_down_with_the_cause_and_troubles_no_other()
    {
        Broker.Produce("orders", Orders.Windows(1, 1));
        Broker.Mock.Refuse(await Broker.CreateAsync(1, "salaries"), ErrorCode.TopicAuthorizationFailed);
        using var away = new TestBroker(mock: true);
        away.Mock.Stop();

        await using TestDaemon daemon = await StartAsync(
            Monitor("orders", name: "good"),
            Monitor("ordres", name: "misspelt"),
            Monitor("salaries", name: "forbidden"),
            Monitor("orders", name: "away", brokers: away.Address),
            Monitor("'*'", name: "cluster", brokers: away.Address),
            Monitor("'pay*'", name: "unmatched"),
            Monitor("orders", name: "tls", kafka: "properties: { security.protocol: ssl }"),
            Monitor(
                "orders",
                name: "sasl",
                kafka: "properties: { security.protocol: sasl_plaintext, sasl.mechanism: PLAIN, sasl.username: a, sasl.password: b }"
            )
        );

        Assert.EndsWith("did you mean 'orders'?", await ProblemAsync(daemon, "misspelt"));
        Assert.Contains("ACLs", await ProblemAsync(daemon, "forbidden"));
        Assert.Contains("check the brokers' address", await ProblemAsync(daemon, "away"));
        Assert.Contains("check the brokers' address", await ProblemAsync(daemon, "cluster"));
        Assert.Contains("matches 'pay*'", await ProblemAsync(daemon, "unmatched"));
        Assert.Contains("check that this port speaks TLS", await ProblemAsync(daemon, "tls"));
        Assert.Contains("does not offer SASL", await ProblemAsync(daemon, "sasl"));
        await ReadsAsync(daemon, 100, "good");
        Assert.Null((await ViewAsync(daemon, "good"))["problem"]);

        Broker.Produce("ordres", Orders.Windows(2, 1));
        await ReadsAsync(daemon, 200, "misspelt");
        await UntilAsync(daemon, () => daemon.Log.Contains("misspelt: up again"), "it is up");
    }

    [Fact]
    public async Task A_topic_in_another_format_is_a_problem_that_names_the_likely_one()
    {
        Sale[] sales = Sale.Stream(50, apart: 1000);
        (string Name, Func<Sale, byte[]> Write, string Kafka, string Advice)[] cases =
        [
            ("avro", sale => [.. TestRegistry.Tag(1), .. sale.Avro], "", "set schema_registry"),
            ("protobuf", sale => sale.Protobuf[1..], "", "set format to protobuf"),
            ("csv", sale => System.Text.Encoding.UTF8.GetBytes($"a,{sale.Price}"), "", "set format to csv"),
            ("json", sale => sale.Json, "format: csv, columns: [a, b, c]", "set format to json"),
        ];
        Broker.Send(cases.SelectMany(one => sales.Select(sale => sale.To(one.Name, value: one.Write(sale)))));

        await using TestDaemon daemon =
            await StartAsync([.. cases.Select(one => Monitor(one.Name, name: one.Name, kafka: one.Kafka))]);

        foreach ((string name, _, _, string advice) in cases)
        {
            Assert.Matches($"^100% of the latest events were skipped.*{advice}", await ProblemAsync(daemon, name));
        }
    }

    [Fact]
    public async Task A_monitor_is_down_for_as_long_as_it_skips_a_large_share()
    {
        await Broker.CreateAsync(1, "sales");
        Sale[] sales = Sale.Stream(9000, apart: 1000);
        Broker.Send(
            sales[..3000]
                .Select((sale, i) => (i > 1000 && i % 2 == 0 ? sale with { Time = Sale.Start } : sale).To("sales"))
        );
        await using TestDaemon daemon =
            await StartAsync(Monitor("sales", "window: 1m, reference: { learn: 15m }, detectors: [fast-mmd]"));

        Assert.Matches("^[2-5].% of the latest events were skipped.*raise lateness", await ProblemAsync(daemon));
        Broker.Send(sales[3000..].Select(sale => sale.To("sales")));
        await UntilAsync(daemon, () => daemon.Log.Contains("up again"), "it is up");
    }

    [Fact]
    public async Task The_clients_own_log_reaches_ours()
    {
        await using TestDaemon daemon = await StartAsync(Monitor("orders", kafka: "properties: { debug: broker }"));

        await UntilAsync(daemon, () => daemon.Log.Contains("m: librdkafka: "), "it logs");
    }

    [Theory]
    [InlineData("sasl.pasword: x", "No such configuration property: \"sasl.pasword\"")]
    [InlineData("security.protocol: tls", "security.protocol")]
    [InlineData("schema.registry.url: 'http://127.0.0.1', schema.registry.basic.auth.user.inf: x", "did you mean")]
    public async Task A_misspelt_property_is_refused_by_check_config(string property, string complaint)
    {
        Command result = await Command.RunAsync(
            "check-config",
            Folder.Write("driftd.yaml", $"monitors: [{Monitor("orders", kafka: $"properties: {{ {property} }}")}]"));

        Assert.Equal(2, result.Code);
        Assert.Contains("line 1: monitors[0].source.kafka", result.Error);
        Assert.Contains(complaint, result.Error);
    }
}
