using System.CommandLine;
using Driftd.Daemon.Api;
using Driftd.Daemon.Configuration;
using Driftd.Streaming.Incidents;

namespace Driftd.Daemon.Commands;

/// <summary>Looks at and answers the incidents of a running daemon.</summary>
internal sealed class IncidentCommands(Terminal terminal)
{
    private readonly Argument<string> _incident = new("INCIDENT") { Description = "An id such as orders-41" };
    private readonly Argument<string> _monitor = new("MONITOR") { Description = "A monitor of the running daemon" };
    private readonly Option<string> _ofMonitor = new("--monitor")
    {
        Description = "Only this monitor's",
        HelpName = "NAME",
    };
    private readonly Option<string[]> _fields = new("--field", "--fields")
    {
        Description = "Only these fields",
        HelpName = "a,b",
    };
    private readonly Option<string> _comment = new("--comment", "-m")
    {
        Description = "Why, for whoever looks later",
        HelpName = "TEXT",
    };
    private readonly IncidentPrinter _printer = new(terminal);

    public Command Create() =>
        new(
            "incidents",
            $"See and answer the incidents of a running daemon. A token is read from {ConfigReader.TokenVariable}"
        )
        {
            List(),
            Show(),
            Ending("accept", "This is the new normal, for the incident's fields only"),
            Ending("no-fault", "This was no fault, so the like does not page again"),
            Mute(),
            Answers(),
            Undo(),
            Relearn(),
        };

    private static string Escaped(ParseResult parsed, Argument<string> argument) =>
        Uri.EscapeDataString(parsed.GetRequiredValue(argument));

    private Command List()
    {
        var open = new Option<bool>("--open") { Description = "Leave out the closed ones" };
        return Calling(
            new Command("list", "List open pages, open notices, and the latest closed incidents") { _ofMonitor, open },
            (parsed, daemon) =>
                daemon.GetAsync<IncidentView[]>(
                    $"incidents?{(parsed.GetValue(open) ? "status=open&" : "")}{Filter(parsed)}"
                ),
            _printer.List
        );
    }

    private Command Show() => Calling(
        new Command("show", "Show what broke, since when, and which events to look at") { _incident },
        (parsed, daemon) => daemon.GetAsync<IncidentDetail>($"incidents/{Escaped(parsed, _incident)}"),
        _printer.Show);

    private Command Ending(string name, string help) => Calling(
        new Command(name, help) { _incident, _fields, _comment },
        (parsed, daemon) => daemon.PostAsync<Answer>($"incidents/{Escaped(parsed, _incident)}/{name}", Body(parsed)),
        _printer.Confirm);

    private Command Mute()
    {
        var target = new Argument<string>("NAME") { Description = "A monitor, or an incident for its fields" };
        var until = new Option<string>("--until", "--for")
        {
            Description = "A duration, or a time in UTC",
            HelpName = "4h|2030-01-31T08:00",
            Required = true,
        };
        async Task<Answer> MuteAsync(ParseResult parsed, DaemonClient daemon)
        {
            (string name, AnswerBody body) = (
                parsed.GetRequiredValue(target),
                Body(parsed) with
                {
                    Until = parsed.GetValue(until),
                }
            );
            MonitorView[] monitors = await daemon.GetAsync<MonitorView[]>("monitors");
            if (
                !monitors.Any(one => one.Name == name)
                && monitors.Any(one => name.StartsWith($"{one.Name}-", StringComparison.Ordinal))
            )
            {
                IncidentView incident = (
                    await daemon.GetAsync<IncidentDetail>($"incidents/{Escaped(parsed, target)}")
                ).Incident;
                (name, body) = (
                    incident.Monitor,
                    body.Fields?.Count > 0 ? body : body with { Fields = incident.Fields }
                );
            }

            return await daemon.PostAsync<Answer>($"monitors/{Uri.EscapeDataString(name)}/mute", body);
        }

        return Calling(
            new Command("mute", "Keep fields, or a whole monitor, from every sink until a time")
            {
                target,
                _fields,
                until,
                _comment,
            },
            MuteAsync,
            _printer.Confirm);
    }

    private Command Answers() => Calling(
        new Command("answers", "List the answers that were given") { _ofMonitor },
        (parsed, daemon) => daemon.GetAsync<Answer[]>($"answers?{Filter(parsed)}"),
        _printer.Answers);

    private Command Undo()
    {
        var answer = new Argument<string>("ANSWER") { Description = "An id such as orders-a3" };
        return Calling(
            new Command("undo", "Undo an answer") { answer },
            (parsed, daemon) => daemon.PostAsync<Answer>($"answers/{Escaped(parsed, answer)}/undo"),
            _printer.Confirm);
    }

    private Command Relearn() =>
        Calling(
            new Command("relearn", "Make a monitor forget what is normal, and learn it from the events to come")
            {
                _monitor,
                _comment,
            },
            (parsed, daemon) =>
                daemon.PostAsync<Answer>(
                    $"monitors/{Escaped(parsed, _monitor)}/relearn",
                    new(Comment: parsed.GetValue(_comment))
                ),
            _printer.Confirm
        );

    private string Filter(ParseResult parsed) =>
        parsed.GetValue(_ofMonitor) is { } name ? $"monitor={Uri.EscapeDataString(name)}" : "";

    private AnswerBody Body(ParseResult parsed) =>
        new(CommonOptions.Split(parsed.GetValue(_fields)), Comment: parsed.GetValue(_comment));

    private Command Calling<T>(Command command, Func<ParseResult, DaemonClient, Task<T>> call, Action<T> print)
        where T : class
    {
        (Option<string> url, Option<bool> json) = (DaemonClient.UrlOption(), new CommonOptions().Json);
        Array.ForEach<Option>([url, json], command.Options.Add);
        command.SetAction(async (parsed, stop) =>
        {
            T reply = await call(parsed, new DaemonClient(parsed.GetRequiredValue(url), terminal, stop));
            (parsed.GetValue(json) ? terminal.PrintJson : print)(reply);
        });
        return command;
    }
}
