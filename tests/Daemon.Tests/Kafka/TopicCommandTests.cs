using System.Text.Json.Nodes;
using Confluent.Kafka;
using Driftd.Daemon.Tests.Harness;

namespace Driftd.Daemon.Tests.Kafka;

/// <summary>Two days of sales, 120 an hour, whose prices break at 16:00 on the second.</summary>
public sealed class TopicCommandTests : TopicTests, IAsyncLifetime
{
    private const string SecondDay = "2026-03-03", Break = "2026-03-03T16:00:00Z";

    private static readonly Sale[] Sales = Sale.Stream(48 * 120, apart: 30_000, broken: i => i >= 40 * 120);

    private string _topic;

    private string Address => $"kafka://{Broker.Address}/{_topic}";

    public async Task InitializeAsync()
    {
        _topic = await Broker.CreateAsync(4);
        Broker.Send(Sales.Select(sale => sale.To(_topic, 4)));
    }

    public Task DisposeAsync() => Task.CompletedTask;

    [Fact]
    public async Task Replay_gives_a_topic_the_verdicts_of_its_export_and_commits_nothing()
    {
        string[] events =
            [.. Sales.Select(sale => $"{{\"at\":{sale.Time},{System.Text.Encoding.UTF8.GetString(sale.Json)[1..]}")];
        string timed = await Broker.CreateAsync(4);

        // They were all sent at one moment, so only their own time puts them in order.
        Broker.Send(
            Sales.Select(
                (sale, i) =>
                    (sale with { Time = Sales[^1].Time }).To(timed, 4, System.Text.Encoding.UTF8.GetBytes(events[i]))
            )
        );
        string config = Folder.Write(
            "driftd.yaml",
            $"monitors: [{Monitor(timed, "time: at, window: 1h, reference: { learn: 1d }, detectors: [fast-mmd]", $"group: {timed}")}]"
        );
        static IEnumerable<string> Outline(Command run) =>
            run.Lines.Select(line => $"{line["window_start"]} {line["events"]} {line["state"]}");

        Command topic = await Command.RunAsync(
            "replay",
            $"kafka://{Broker.Address}/{timed}",
            "--config",
            config,
            "--json"
        );
        Command file = await Command.RunAsync(
            "replay",
            Folder.Write("sales.ndjson", events),
            "--config",
            config,
            "--json"
        );

        Assert.Equal((1, 24), (topic.Code, topic.Lines.Length));
        Assert.Equal(Outline(file), Outline(topic));

        // Sums of floats depend on where the batches end.
        Assert.All(file.Lines.Zip(topic.Lines), same =>
            Assert.Equal((double)same.First["score"], (double)same.Second["score"], 0.001)
        );
        foreach (string group in (string[])[timed, "driftd-reader"])
        {
            using IConsumer<Ignore, string> reader = Broker.Reader(timed, group);
            Assert.All(reader.Committed(TimeSpan.FromSeconds(30)), committed =>
                Assert.Equal(Offset.Unset, committed.Offset)
            );
        }
    }

    [Fact]
    public async Task Replay_sizes_its_windows_by_the_range_and_goes_by_the_messages_timestamps()
    {
        Command calm = await Command.RunAsync(
            "replay",
            Address,
            "--from",
            "2026-03-02T06:00:00Z",
            "--to",
            Break,
            "--window",
            "30m",
            "--detector",
            "fast-mmd",
            "--json");
        Command whole = await Command.RunAsync("replay", Address, "--detector", "fast-mmd");

        Assert.True((calm.Code, whole.Code) == (0, 1), calm.Error + whole.Error);
        Assert.Equal(DateTimeOffset.Parse(Break, null), (DateTimeOffset)calm.Lines[^1]["window_end"]);
        Assert.All(calm.Lines, line => Assert.Equal(60, (int)line["events"]));
    }

    [Fact]
    public async Task Compare_takes_two_stretches_of_a_topic()
    {
        Command broken = await Command.RunAsync(
            "compare",
            Address,
            Address,
            "--reference-to",
            "2026-03-02T04:00:00Z",
            "--from",
            Break,
            "--to",
            "2026-03-03T19:00:00Z",
            "--json");

        Assert.True(broken.Code == 1, broken.Error);
        Assert.Equal(
            (480, 360, "price"),
            (
                (int)broken.Json["reference_rows"],
                (int)broken.Json["current_rows"],
                (string)broken.Json["fields"][0]["name"]
            )
        );
    }

    [Fact]
    public async Task A_reference_is_built_from_a_stretch_and_judges_the_rest()
    {
        string built = Folder.PathOf("first.reference");
        Command build = await Command.RunAsync(
            "reference",
            "build",
            Address,
            "--to",
            SecondDay,
            "--window",
            "1h",
            "--detector",
            "fast-mmd",
            "-o",
            built,
            "--json");
        Command replay = await Command.RunAsync(
            "replay",
            Address,
            "--from",
            SecondDay,
            "--window",
            "1h",
            "--detector",
            "fast-mmd",
            "--reference",
            built,
            "--json");

        Assert.Equal(24 * 120, (int)build.Json["events"]);
        JsonNode first = replay.Lines.First(line => (string)line["state"] == "firing");
        Assert.InRange(
            (DateTimeOffset)first["window_start"] - DateTimeOffset.Parse(Break, null),
            TimeSpan.Zero,
            TimeSpan.FromHours(1)
        );
    }

    [Fact]
    public async Task Init_looks_at_a_stretch() =>
        Assert.Contains("the first 960 events", (await Command.RunAsync("init", Address, "--from", Break)).Output);

    [Theory]
    [InlineData("TOPIC --from yesterday", "--from: 'yesterday' is neither a time")]
    [InlineData("TOPIC --from 1d --to 2d", "--from must be earlier than --to")]
    [InlineData("TOPIC --to 2001-01-01", "holds no events")]
    [InlineData("TOPIC* --from 1d", "name one topic")]
    [InlineData("TOPICx", "there is no topic")]
    [InlineData("TOPIC -X sasl.pasword=x", "No such configuration property")]
    [InlineData("sales.csv --from 1d", "are for a topic")]
    public async Task What_cannot_be_replayed_is_an_error_that_says_why(string arguments, string complaint)
    {
        Command result = await Command.RunAsync(["replay", .. arguments.Replace("TOPIC", Address).Split(' ')]);

        Assert.Equal(2, result.Code);
        Assert.Contains(complaint, result.Error);
    }
}
