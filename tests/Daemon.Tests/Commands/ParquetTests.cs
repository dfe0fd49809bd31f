using Driftd.Daemon.Tests.Harness;

namespace Driftd.Daemon.Tests.Commands;

/// <summary>
/// Files that pyarrow 25 wrote with version 2 data pages. The flat ones have two row groups of several pages, and their
/// price in 16 bits.
/// </summary>
public class ParquetTests
{
    [Theory]
    [InlineData("snappy", "paid")]
    [InlineData("zstd", "paid")]
    [InlineData("nested", "order.paid")]
    public async Task Booleans_and_short_floats_are_read_as_they_were_written(string kind, string paid)
    {
        using var scratch = new Scratch();
        string csv = scratch.Csv("same.csv", $"price,{paid}", 300, 1, (_, i) =>
            $"{(i % 40 / 4.0) + 1},{(i % 11 == 0 ? "" : i % 3 == 0 || i is >= 100 and < 160 ? "true" : "false")}"
        );
        string parquet = Repository.PathOf($"tests/Daemon.Tests/Commands/Parquet/version-2-{kind}.parquet");

        (Command same, Command read) = (
            await Command.RunAsync("compare", csv, csv, "--json"),
            await Command.RunAsync("compare", csv, parquet, "--json")
        );

        Assert.Equal(same.Json["fields"].ToJsonString(), read.Json["fields"].ToJsonString());
        Assert.Equal((0, 0.0), (read.Code, (double)read.Json["distance"]));
    }
}
