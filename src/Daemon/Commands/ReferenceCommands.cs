using System.CommandLine;
using Driftd.Daemon.Api;
using Driftd.Daemon.Configuration;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Drift;
using Driftd.Streaming.Judging.References;
using Driftd.Streaming.Pipeline;

namespace Driftd.Daemon.Commands;

/// <summary>Builds references, and looks at or changes those of a running daemon.</summary>
internal static class ReferenceCommands
{
    public static Command Create(Terminal terminal) =>
        new("reference", "Manage references") { List(terminal), Show(terminal), Build(terminal), Accept(terminal) };

    private static Command List(Terminal terminal)
    {
        (Option<string> url, Option<bool> json) = (DaemonClient.UrlOption(), new CommonOptions().Json);
        var command = new Command("list", "List the references of a running daemon") { url, json };
        command.SetAction(
            async (parsed, stop) =>
            {
                MonitorView[] monitors = await new DaemonClient(
                    parsed.GetRequiredValue(url),
                    terminal,
                    stop
                ).GetAsync<MonitorView[]>("monitors");
                if (parsed.GetValue(json))
                {
                    terminal.PrintJson(
                        monitors.Select(monitor => new
                        {
                            monitor.Name,
                            monitor.Learnt,
                            monitor.Reference,
                        })
                    );
                    return;
                }

                terminal.PrintTable(
                    ["monitor", "learnt", "events", "windows", "from", "to"],
                    monitors.Select(monitor =>
                        (string[])
                            [
                                monitor.Name,
                                Figures.Percent(monitor.Learnt),
                                $"{monitor.Reference?.Events}",
                                $"{monitor.Reference?.Windows}",
                                $"{monitor.Reference?.Start:u}",
                                $"{monitor.Reference?.End:u}",
                            ]
                    )
                );
            }
        );
        return command;
    }

    private static Command Show(Terminal terminal)
    {
        var name = new Argument<string>("NAME")
        {
            Description = "A monitor of the running daemon, or a file that 'reference build' wrote",
        };
        (Option<string> url, Option<bool> json) = (DaemonClient.UrlOption(), new CommonOptions().Json);
        var command = new Command("show", "Show one reference: its extent, its fields and its warnings")
        {
            name,
            url,
            json,
        };
        command.SetAction(
            async (parsed, stop) =>
            {
                string given = parsed.GetRequiredValue(name);
                if (ReferenceFile.TryLoad(given) is { } built)
                {
                    Print(
                        ReferenceSummary.Of(built, []),
                        FieldView.AllOf(built.Pooled.Plan.Schema),
                        parsed.GetValue(json),
                        terminal
                    );
                    return;
                }

                MonitorView monitor = await new DaemonClient(
                    parsed.GetRequiredValue(url),
                    terminal,
                    stop
                ).GetAsync<MonitorView>($"monitors/{Uri.EscapeDataString(given)}");
                Print(
                    monitor.Reference
                        ?? throw new InputException(
                            $"monitor '{given}' has no reference; it has learnt {Figures.Percent(monitor.Learnt)}"
                        ),
                    monitor.Schema ?? [],
                    parsed.GetValue(json),
                    terminal
                );
            }
        );
        return command;
    }

    private static Command Build(Terminal terminal)
    {
        var file = new Argument<string>("FILE")
        {
            Description = "A file of normal events, or kafka://broker:9092/topic",
        };
        var output = new Option<string>("--output", "-o")
        {
            Description = "Where to save the reference",
            HelpName = "FILE",
            Required = true,
        };
        var options = new MonitorOptions();
        var command = new Command(
            "build",
            "Summarise a file or a topic once, for 'reference: { file: ... }' or --reference"
        )
        {
            file,
            output,
            options.Common.Json,
        };
        var range = new RangeOptions();
        options.AddTo(command, choosesReference: false);
        range.AddTo(command);
        command.SetAction(
            async (parsed, stop) =>
            {
                (string path, string target) = (parsed.GetRequiredValue(file), parsed.GetRequiredValue(output));
                if (Path.GetFullPath(path) == Path.GetFullPath(target))
                {
                    throw new InputException("--output would overwrite the events");
                }

                PastInput input = range.Input(parsed, path, options.Topic(parsed, terminal, path));
                MonitorSettings settings = options.Settings(
                    parsed,
                    terminal,
                    input,
                    [path],
                    allIsReference: true,
                    stop
                );
                using var observer = new TerminalObserver(terminal);
                Reference reference = await ReferenceBuilder.LoadAsync(
                    input,
                    settings,
                    observer,
                    TimeProvider.System,
                    stop
                );
                var judge = new DriftJudge(
                    reference,
                    settings.Detectors,
                    settings.Calibration(reference, trail: null),
                    settings.Window.ByTime,
                    showsExamples: false
                );
                ReferenceFile.Save(target, reference);
                Print(
                    ReferenceSummary.Of(reference, judge.Notes),
                    FieldView.AllOf(reference.Pooled.Plan.Schema),
                    parsed.GetValue(options.Common.Json),
                    terminal
                );
                terminal.Tell($"saved {target}, for windows of {settings.Window.Size}");
            }
        );
        return command;
    }

    private static Command Accept(Terminal terminal)
    {
        var name = new Argument<string>("NAME") { Description = "A monitor of the running daemon" };
        Option<string> url = DaemonClient.UrlOption();
        var command = new Command(
            "accept",
            $"Take a monitor's latest windows as the new normal. A token is read from {ConfigReader.TokenVariable}"
        )
        {
            name,
            url,
        };
        command.SetAction(
            async (parsed, stop) =>
            {
                MonitorView monitor = await new DaemonClient(
                    parsed.GetRequiredValue(url),
                    terminal,
                    stop
                ).PostAsync<MonitorView>(
                    $"monitors/{Uri.EscapeDataString(parsed.GetRequiredValue(name))}/reference/accept"
                );
                terminal.Print(
                    $"{monitor.Name}: the reference is now the last {monitor.Reference?.Events} events, and grows with the normal windows that follow"
                );
            }
        );
        return command;
    }

    private static void Print(ReferenceSummary reference, IReadOnlyList<FieldView> schema, bool json, Terminal terminal)
    {
        if (json)
        {
            terminal.PrintJson(
                new
                {
                    reference.Events,
                    reference.Windows,
                    reference.Start,
                    reference.End,
                    reference.Notes,
                    Schema = schema,
                }
            );
            return;
        }

        terminal.Print(
            $"{reference.Events} events in {reference.Windows} whole windows{(reference.Start is null ? "" : $", from {reference.Start:u} to {reference.End:u}")}"
        );
        terminal.PrintTable(
            ["field", "kind", "left out because"],
            schema.Select(field => (string[])[field.Name, field.Kind.ToString().ToLowerInvariant(), field.Reason ?? ""])
        );
        reference.Notes.ToList().ForEach(note => terminal.Print($"Note: {note}"));
    }
}
