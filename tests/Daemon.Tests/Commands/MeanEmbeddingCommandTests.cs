using Driftd.Core.Numerics;
using Driftd.Daemon.Tests.Harness;

namespace Driftd.Daemon.Tests.Commands;

public sealed class MeanEmbeddingCommandTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task Estimate_reads_labels_only_where_the_inputs_are_new()
    {
        // Windows of 200: ten about 0, ten about 2, five about 0 with no labels, and one far away with none.
        static double Centre(int row) => (row / 200) switch { < 10 => 0, < 20 => 2, < 25 => 0, _ => -5 };
        string file = _scratch.Csv("a.csv", "x,y", 5200, 1, (SeededRandom random, int row) =>
        {
            double x = Centre(row) + random.NextGaussian();
            return row < 4000 ? $"{x:0.000},{100 + (10 * x) + random.NextGaussian():0.000}" : $"{x:0.000},";
        });

        Command result = await Command.RunAsync(
            "estimate",
            file,
            "--target",
            "y",
            "--window",
            "200",
            "--tolerance",
            "0.2"
        );

        string[][] lines = [.. result.Output.TrimEnd().Split('\n').Skip(1).Select(line => line.Split(','))];
        Assert.True(lines.Length == 26, result.Error + result.Output);
        Assert.Equal(["201", "400"], lines[1][..2]);
        Assert.Equal(("labels", "labels", "unsure"), (lines[0][3], lines[10][3], lines[25][3]));
        Assert.InRange(lines.Count(line => line[3] == "learner"), 18, 23);
        Assert.All(Enumerable.Range(0, 25), w =>
            Assert.Equal(100 + (10 * Centre(200 * w)), double.Parse(lines[w][2]), 3.0)
        );
    }

    [Fact]
    public async Task Overlap_is_near_one_for_like_files_and_the_swap_test_nears_it_with_more_shots()
    {
        string Write(string name, int seed, double shift) =>
            _scratch.Csv(name, "x", 2000, seed, (SeededRandom random, int _) =>
                $"{shift + random.NextGaussian():0.000}"
            );
        async Task<(double Cosine, double Error)> Overlap(double shift, int shots)
        {
            Command result = await Command.RunAsync(
                "overlap", Write("a.csv", 1, 0), Write("b.csv", 2, shift), "--shots", $"{shots}", "--json");
            return (
                (double)result.Json["cosine"],
                Math.Abs((double)result.Json["cosine"] - (double)result.Json["swap_test"])
            );
        }

        (double cosine, double error) = await Overlap(2, 1_000_000);

        Assert.InRange((await Overlap(0, 100)).Cosine, 0.99, 1);
        Assert.InRange(cosine, 0.1, 0.9);
        Assert.InRange(error, 0, 0.005);
        Assert.True((await Overlap(2, 3)).Error > error);
    }

    [Theory]
    [InlineData("needs a number as its target", "estimate", "FILE", "--target", "kind")]
    [InlineData("--window must be at least 10", "estimate", "FILE", "--window", "0")]
    [InlineData("--tolerance must be 0 or more", "estimate", "FILE", "--tolerance", "NaN")]
    [InlineData("--shots must be from 1", "overlap", "FILE", "FILE", "--shots", "0")]
    public async Task Bad_input_is_named(string message, params string[] arguments)
    {
        string file = _scratch.Csv("a.csv", "kind,x", 100, 1, (SeededRandom random, int row) =>
            $"k{row % 2},{random.NextGaussian():0.000}");

        Command result = await Command.RunAsync([
            .. arguments.Select(argument => argument == "FILE" ? file : argument),
        ]);

        Assert.Equal(2, result.Code);
        Assert.Contains(message, result.Error);
    }
}
