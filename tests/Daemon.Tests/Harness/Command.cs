using System.Text.Json.Nodes;
using Driftd.Daemon.Commands;

namespace Driftd.Daemon.Tests.Harness;

/// <summary>One run of the command line, in this process.</summary>
internal sealed record Command(int Code, string Output, string Error)
{
    public JsonNode Json => JsonNode.Parse(Output);

    public JsonNode[] Lines =>
        [.. Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonNode.Parse(line))];

    public static Task<Command> RunAsync(params string[] arguments) => RunAsync(arguments, onTerminal: false);

    public static async Task<Command> RunAsync(string[] arguments, bool onTerminal)
    {
        using StringWriter output = new(), error = new();
        int code = await Cli.RunAsync(
            arguments,
            new Terminal(output, error) { IsRead = onTerminal },
            CancellationToken.None
        );
        return new Command(code, output.ToString(), error.ToString());
    }
}
