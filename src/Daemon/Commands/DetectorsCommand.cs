using System.CommandLine;
using Driftd.Streaming.Judging.Detectors;

namespace Driftd.Daemon.Commands;

internal static class DetectorsCommand
{
    public static Command Create(Terminal terminal)
    {
        var name = new Argument<string?>("NAME")
        {
            Description = "Show this detector's options",
            Arity = ArgumentArity.ZeroOrOne,
        };
        Option<bool> json = new CommonOptions().Json;
        var command = new Command("detectors", "List the detectors") { name, json };
        command.SetAction(parsed =>
        {
            IReadOnlyList<DetectorInfo> detectors = parsed.GetValue(name) is { } chosen
                ? [DetectorRegistry.Choose(chosen).Info]
                : DetectorRegistry.All;
            if (parsed.GetValue(json))
            {
                terminal.PrintJson(
                    detectors.Select(info => new
                    {
                        info.Name,
                        info.Summary,
                        info.Paper,
                        Options = info.Options.Select(option => new
                        {
                            option.Name,
                            option.Default,
                            option.Help,
                            option.Choices,
                        }),
                    })
                );
                return 0;
            }

            terminal.PrintTable(
                ["name", "summary", "paper"],
                detectors.Select(info => (string[])[info.Name, info.Summary, info.Paper])
            );
            if (detectors is [{ Options.Count: > 0 } one])
            {
                terminal.PrintTable(
                    ["option", "default", "meaning"],
                    one.Options.Select(option =>
                        (string[])[option.Name, option.Default, $"{option.Help} {string.Join(" | ", option.Choices)}"]
                    )
                );
            }

            return 0;
        });
        return command;
    }
}
