using System.Text.Json.Nodes;
using Driftd.Daemon.Tests.Harness;

namespace Driftd.Daemon.Tests.Commands;

public sealed class ReplayTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task It_prints_a_line_for_each_window_and_exits_with_one_if_anything_fired()
    {
        string file = _scratch.Write("orders.ndjson", [.. Orders.Windows(20, 1), .. Orders.Windows(4, 2, factor: 100)]);

        Command result = await Command.RunAsync("replay", file, "--learn", "1800", "--window", "200", "--json");

        JsonNode last = result.Lines[^1];
        Assert.Equal(["ok", "firing", "firing"], result.Lines.Select(line => (string)line["state"]));
        Assert.Equal(
            (1, "orders", 2201, 2400, 200, "price"),
            (
                result.Code,
                (string)last["monitor"],
                (int)last["first_row"],
                (int)last["last_row"],
                (int)last["events"],
                (string)last["fields"][0]["name"]
            )
        );
        Assert.Null(last["window_start"]);
    }

    [Fact]
    public async Task A_person_gets_the_incidents_and_a_pipe_gets_the_windows()
    {
        string file = _scratch.Write(
            "orders.ndjson",
            [.. Orders.Windows(20, 1), .. Orders.Windows(4, 2, factor: 100), .. Orders.Windows(6, 3)]
        );
        string[] arguments = ["replay", file, "--learn", "1800", "--window", "100"];

        (Command read, Command piped) = (
            await Command.RunAsync(arguments, onTerminal: true),
            await Command.RunAsync(arguments)
        );

        Assert.Matches(@"orders-1 +page +row \d+ +recovered +price", read.Output);
        Assert.DoesNotContain("rows 1801-1900", read.Output);
        Assert.Contains("rows 1801-1900", piped.Output);
        Assert.All([read, piped], run =>
            Assert.True(run.Code == 1 && run.Error.Contains("1 page and 0 notices"), run.Error)
        );
    }

    [Fact]
    public async Task With_windows_by_count_a_break_pages_while_the_reference_is_learnt()
    {
        string file = _scratch.Write("orders.ndjson", [.. Orders.Windows(20, 1), .. Orders.Windows(4, 2, factor: 100)]);

        Command result = await Command.RunAsync("replay", file, "--learn", "5000", "--window", "100", "--json");

        JsonNode first = result.Lines[0];
        Assert.Equal((1, 2100, 2001), (result.Code, (int)first["last_row"], (int)first["incidents"][0]["began_row"]));
    }

    [Fact]
    public async Task Notices_alone_do_not_make_it_exit_with_one()
    {
        string file = _scratch.Write("orders.ndjson", [.. Orders.Windows(20, 1), .. Orders.Windows(4, 2, factor: 100)]);
        string config = _scratch.Write(
            "driftd.yaml",
            """
            monitors: [{ name: orders, window: 100, reference: { learn: 1800 }, alert: { fields: [{ name: price, page: false }] } }]
            """
        );

        Command result = await Command.RunAsync("replay", file, "--config", config, "--json");

        JsonNode incident = result.Lines[^1]["incidents"].AsArray().Single();
        Assert.Equal(
            (0, "notice", "price"),
            (result.Code, (string)incident["severity"], (string)incident["fields"][0])
        );
        Assert.Empty(result.Lines[0]["incidents"].AsArray());
    }

    [Fact]
    public async Task With_no_options_it_sizes_itself_to_the_file()
    {
        Command result = await Command.RunAsync("replay", _scratch.Write("orders.ndjson", Orders.Windows(60, 1)));

        Assert.Equal(0, result.Code);
        Assert.Contains("judged 45 windows of 100 events: 0 pages and 0 notices", result.Error);
    }

    [Fact]
    public async Task A_file_that_ends_within_the_reference_is_an_error()
    {
        Command result = await Command.RunAsync(
            "replay",
            _scratch.Write("orders.ndjson", Orders.Windows(3, 1)),
            "--learn",
            "1000"
        );

        Assert.Equal(2, result.Code);
        Assert.Contains("ends after 300 events, within the reference", result.Error);
    }

    [Fact]
    public async Task A_reference_is_built_shown_and_used()
    {
        string built = _scratch.PathOf("orders.ref");

        Command building = await Command.RunAsync(
            "reference",
            "build",
            _scratch.Write("normal.ndjson", Orders.Windows(20, 1)),
            "--window",
            "100",
            "-o",
            built
        );
        Command shown = await Command.RunAsync("reference", "show", built, "--json");
        Command used = await Command.RunAsync(
            "replay",
            _scratch.Write("new.ndjson", Orders.Windows(2, 2, factor: 2)),
            "--reference",
            built,
            "--window",
            "100"
        );

        Assert.Equal(
            (0, 2000, 20, 1),
            (building.Code, (int)shown.Json["events"], (int)shown.Json["windows"], used.Code)
        );
    }

    [Fact]
    public async Task Windows_of_time_find_their_time_field_in_a_reference_file_too()
    {
        string Hours(string name, int first) =>
            _scratch.Csv(name, "at,x", 480, first, (random, hour) =>
                $"{DateTimeOffset.UnixEpoch.AddDays(first).AddHours(hour):O},{random.NextGaussian()}"
            );

        Command result = await Command.RunAsync(
            "replay",
            Hours("new.csv", 19_020),
            "--reference",
            Hours("old.csv", 19_000),
            "--window",
            "1d",
            "--json"
        );

        Assert.Equal((0, 20), (result.Code, result.Lines.Length));
    }

    [Theory]
    [InlineData(0.5, 0)]
    [InlineData(0.9, 1)]
    public async Task A_declared_model_needs_no_reference(double spread, int code)
    {
        string config = _scratch.Write(
            "driftd.yaml",
            "monitors: [{ name: api, window: 500, model: { latency: 'lognormal(3, 0.5)' } }]"
        );

        Command result = await Command.RunAsync(
            "replay",
            _scratch.Csv("a.csv", "latency", 3000, 1, (random, _) =>
                $"{Math.Exp(3 + (spread * random.NextGaussian()))}"
            ),
            "--config",
            config,
            "--json"
        );

        Assert.Equal((code, 6), (result.Code, result.Lines.Length));
    }
}
