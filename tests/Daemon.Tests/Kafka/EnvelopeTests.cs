using System.Text;
using System.Text.Json.Nodes;
using Confluent.Kafka;
using Driftd.Daemon.Tests.Harness;

namespace Driftd.Daemon.Tests.Kafka;

/// <summary>What comes with a message beside its value.</summary>
public sealed class EnvelopeTests : TopicTests
{
    private const int Change = 12_000;

    private static readonly Sale[] Sales =
        [.. Sale.Stream(14_000, apart: 1000).Select(sale => sale with { Store = sale.Store % 4 })];

    [Theory]
    [InlineData("@partition", "@partition=2")]
    [InlineData("@key", "@key=c")]
    [InlineData("@headers.till", "@headers.till=t2")]
    public async Task It_can_part_the_stream_into_segments(string by, string segment)
    {
        Command replay = await ReplayAsync(
            (sale, changed, topic) => (changed && sale.Store == 2 ? sale with { Price = sale.Price + 400 } : sale)
                .To(topic, 4, headers: Header("till", $"t{sale.Store}")),
            "--by",
            by,
            "--learn",
            "10000");

        Assert.True(replay.Code == 1, replay.Error);
        Assert.Contains(segment, replay.Lines[^1].ToJsonString());
    }

    [Theory]
    [InlineData("source", "@headers.source")]
    [InlineData("x-auth-token", null)]
    public async Task A_header_that_stops_coming_pages_unless_it_is_a_credential(string name, string field)
    {
        Command replay = await ReplayAsync(
            (sale, changed, topic) => sale.To(topic, 4, headers: changed ? null : Header(name, "web"))
        );

        Assert.Equal(field, (string)Pages(replay).SingleOrDefault()?["fields"][0]);
    }

    [Fact]
    public async Task Keys_that_stop_coming_page()
    {
        Command replay = await ReplayAsync((sale, changed, topic) =>
        {
            (string, int, Message<byte[], byte[]> Message) keyed = sale.To(topic, 4);
            keyed.Message.Key = changed ? null : keyed.Message.Key;
            return keyed;
        });

        Assert.Equal("@key", (string)Assert.Single(Pages(replay))["fields"][0]);
    }

    [Theory]
    [InlineData(100)]
    [InlineData(1)]
    public async Task A_new_schema_version_is_named_in_the_page_that_it_causes_and_is_none_itself(int factor)
    {
        await using TestRegistry registry = await TestRegistry.StartAsync();
        int[] ids =
        [
            registry.Register("sales-value", Sale.AvroSchema),
            registry.Register("sales-value", Sale.AvroSchema),
        ];

        Command replay = await ReplayAsync(
            (sale, changed, topic) =>
                sale.To(
                    topic,
                    4,
                    [
                        .. TestRegistry.Tag(ids[changed ? 1 : 0]),
                        .. (sale with { Price = sale.Price * (changed ? factor : 1) }).Avro,
                    ]
                ),
            "--schema-registry",
            registry.Url);

        Assert.Equal(
            factor == 1 ? [] : [true],
            Pages(replay).Select(page => ((string)page["summary"]).Contains("sales-value v2"))
        );
    }

    private static Headers Header(string name, string value) => new() { { name, Encoding.UTF8.GetBytes(value) } };

    private static IEnumerable<JsonNode> Pages(Command replay) =>
        replay
            .Lines.SelectMany(line => line["incidents"].AsArray())
            .Where(incident => (string)incident["severity"] == "page")
            .DistinctBy(incident => (string)incident["id"]);

    private async Task<Command> ReplayAsync(
        Func<Sale, bool, string, (string, int, Message<byte[], byte[]>)> write, params string[] options)
    {
        string topic = await Broker.CreateAsync(4);
        Broker.Send(Sales.Select((sale, i) => write(sale, i >= Change, topic)));
        Command replay = await Command.RunAsync([
            "replay",
            $"kafka://{Broker.Address}/{topic}",
            "--window",
            "250",
            "--detector",
            "fast-mmd",
            "--json",
            .. options,
        ]);
        Assert.True(replay.Code < 2, replay.Error);
        return replay;
    }
}
