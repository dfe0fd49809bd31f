using Driftd.Daemon.Commands;
using Driftd.Daemon.Tests.Harness;

namespace Driftd.Daemon.Tests.Commands;

public sealed class HelpTests
{
    private static System.CommandLine.RootCommand Root => Cli.Root(new Terminal(TextWriter.Null, TextWriter.Null));

    [Fact]
    public async Task Every_command_has_examples_in_its_help()
    {
        static IEnumerable<string[]> Paths(System.CommandLine.Command command) =>
            command.Subcommands.SelectMany(sub => Paths(sub).Select(path => (string[])[sub.Name, .. path])).Prepend([]);
        foreach (string[] path in Paths(Root))
        {
            Command help = await Command.RunAsync([.. path, "--help"]);

            Assert.Equal(0, help.Code);
            Assert.Contains($"Examples:\n  driftd {string.Join(' ', path)}", help.Output);
        }
    }

    [Fact]
    public void Every_example_parses() =>
        Assert.All(HelpExamples.All, example => Assert.Empty(Root.Parse(example.Split(" > ")[0]).Errors));

    [Fact]
    public async Task The_version_is_the_products() =>
        Assert.StartsWith(Product.Version, (await Tool.RunAsync(Tool.Driftd, ["--version"])).Output);
}
