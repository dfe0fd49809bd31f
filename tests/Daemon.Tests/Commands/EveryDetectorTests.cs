using Driftd.Core.Numerics;
using Driftd.Daemon.Tests.Harness;
using Driftd.Streaming.Judging.Detectors;

namespace Driftd.Daemon.Tests.Commands;

/// <summary>
/// Each detector is reached through <c>compare</c>, and through the pipeline that <c>replay</c> and the daemon share.
/// </summary>
public sealed class EveryDetectorTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public static TheoryData<string> Names => [.. DetectorRegistry.All.Select(info => info.Name)];

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [MemberData(nameof(Names))]
    public async Task It_finds_a_change_in_two_files(string name)
    {
        Command result = await Command.RunAsync([
            "compare",
            Write("a.csv", 400, 400),
            Write("b.csv", 400, 0),
            "--json",
            .. Options(name),
        ]);

        Assert.True(result.Code == 1, result.Error + result.Output);
        Assert.Equal(name, (string)result.Json["detector"]);
        Assert.Equal(
            name == "mmd-private",
            result.Json["p_value"] is null
                && result.Json["distance"] is null
                && result.Json["fields"].AsArray().Count == 0
        );
    }

    [Theory]
    [MemberData(nameof(Names))]
    public async Task It_stays_quiet_and_then_fires_in_a_replay(string name)
    {
        Command result = await Command.RunAsync([
            "replay",
            Write("a.csv", 5700, 4800),
            "--learn",
            "3900",
            "--window",
            "300",
            "--json",
            .. Options(name),
        ]);

        Assert.True(
            result.Code == 1,
            result.Error + string.Join(' ', result.Lines.Select(verdict => verdict["score"]))
        );
        Assert.Equal(
            [false, false, false, true],
            result.Lines.Where((_, i) => i is < 3 or 5).Select(verdict => (string)verdict["state"] == "firing")
        );
    }

    [Fact]
    public async Task They_are_listed_with_their_papers()
    {
        Command result = await Command.RunAsync("detectors", "--json");

        Assert.Equal(
            DetectorRegistry.All.Select(info => (info.Name, info.Paper)),
            result.Json.AsArray().Select(entry => ((string)entry["name"], (string)entry["paper"]))
        );
    }

    [Fact]
    public async Task Score_gives_every_row_a_line_and_the_strange_one_the_highest()
    {
        string current = _scratch.Write("current.csv", "x,z,guess,y\n0,0,0,0\nbroken\n9,-9,0,30\n0.1,0.2,0.3,0.3\n");

        string[][] lines =
        [
            .. (await Command.RunAsync("score", Write("a.csv", 400, 400), current))
                .Output.TrimEnd()
                .Split('\n')
                .Select(line => line.Split(',')),
        ];

        Assert.Equal(["row", "1", "2", "3", "4"], lines.Select(line => line[0]));
        Assert.Equal(
            ("", "3"),
            (lines[2][1], lines[1..].Where(line => line[1] != "").MaxBy(line => double.Parse(line[1]))[0])
        );
    }

    private static string[] Options(string name) => ["--detector", name, "--target", "y", "--prediction", "guess"];

    /// <summary>
    /// Later rows change in every way that some detector looks for: place, shape, and the relation of y to the rest.
    /// </summary>
    private string Write(string name, int rows, int changeAt) =>
        _scratch.Csv(name, "x,z,guess,y", rows, rows + changeAt, (SeededRandom random, int row) =>
        {
            double x = random.NextGaussian(),
                z = row < changeAt
                    ? random.NextGaussian()
                    : (random.Next(4) == 0 ? 5 : 1) + (0.2 * random.NextGaussian());
            return $"{x:0.000},{z:0.000},{x + z + (0.3 * random.NextGaussian()):0.000},{(row < changeAt ? x + z : 4 - x) + (0.3 * random.NextGaussian()):0.000}";
        });
}
