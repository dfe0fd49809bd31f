using System.CommandLine;
using System.Net.Http.Headers;
using System.Text.Json.Nodes;
using Driftd.Daemon.Api;
using Driftd.Daemon.Configuration;
using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Judging.Drift;
using Driftd.Streaming.Judging.References;
using Driftd.Streaming.Pipeline;

namespace Driftd.Daemon.Commands;

/// <summary>Builds references, and looks at or changes those of a running daemon.</summary>
internal static class ReferenceCommands
{
    public static Command Create(Terminal terminal) => new("reference", "Manage references") { List(terminal), Show(terminal), Build(terminal), Accept(terminal) };

    public static Option<string> UrlOption() => new("--url") { Description = "The running daemon", HelpName = "URL", DefaultValueFactory = _ => $"http://127.0.0.1:{ServerConfig.DefaultPort}" };

    public static string Address(string url, string path) => $"{(url.Contains("://", StringComparison.Ordinal) ? "" : "http://")}{url.TrimEnd('/')}{path}";

    private static Command List(Terminal terminal)
    {
        (Option<string> url, Option<bool> json) = (UrlOption(), new CommonOptions().Json);
        var command = new Command("list", "List the references of a running daemon") { url, json };
        command.SetAction(async (parsed, stop) =>
        {
            MonitorView[] monitors = await CallAsync<MonitorView[]>(HttpMethod.Get, parsed.GetRequiredValue(url), "", terminal, stop);
            if (parsed.GetValue(json))
            {
                terminal.PrintJson(monitors.Select(monitor => new { monitor.Name, monitor.Learnt, monitor.Reference }));
                return;
            }

            terminal.PrintTable(["monitor", "learnt", "events", "windows", "from", "to"], monitors.Select(monitor => (string[])
                [monitor.Name, Figures.Percent(monitor.Learnt), $"{monitor.Reference?.Events}", $"{monitor.Reference?.Windows}", $"{monitor.Reference?.Start:u}", $"{monitor.Reference?.End:u}"]));
        });
        return command;
    }

    private static Command Show(Terminal terminal)
    {
        var name = new Argument<string>("NAME") { Description = "A monitor of the running daemon, or a file that 'reference build' wrote" };
        (Option<string> url, Option<bool> json) = (UrlOption(), new CommonOptions().Json);
        var command = new Command("show", "Show one reference: its extent, its fields and its warnings") { name, url, json };
        command.SetAction(async (parsed, stop) =>
        {
            string given = parsed.GetRequiredValue(name);
            if (ReferenceFile.TryLoad(given) is { } built)
            {
                Print(ReferenceSummary.Of(built, []), FieldView.AllOf(built.Pooled.Plan.Schema), parsed.GetValue(json), terminal);
                return;
            }

            MonitorView monitor = await CallAsync<MonitorView>(HttpMethod.Get, parsed.GetRequiredValue(url), $"/{Uri.EscapeDataString(given)}", terminal, stop);
            Print(monitor.Reference ?? throw new InputException($"monitor '{given}' has no reference; it has learnt {Figures.Percent(monitor.Learnt)}"), monitor.Schema ?? [], parsed.GetValue(json), terminal);
        });
        return command;
    }

    private static Command Build(Terminal terminal)
    {
        var file = new Argument<string>("FILE") { Description = "Normal events, in order" };
        var output = new Option<string>("--output", "-o") { Description = "Where to save the reference", HelpName = "FILE", Required = true };
        var options = new MonitorOptions();
        var command = new Command("build", "Summarise a file once, for 'reference: { file: ... }' or --reference") { file, output, options.Common.Json };
        options.AddTo(command, choosesReference: false);
        command.SetAction(async (parsed, stop) =>
        {
            (string path, string target) = (parsed.GetRequiredValue(file), parsed.GetRequiredValue(output));
            if (Path.GetFullPath(path) == Path.GetFullPath(target))
            {
                throw new InputException("--output would overwrite the events");
            }

            MonitorSettings settings = options.Settings(parsed, terminal, "reference", path, allIsReference: true);
            using var observer = new TerminalObserver(terminal);
            Reference reference = await ReferenceBuilder.LoadAsync(path, settings, observer, TimeProvider.System, stop);
            var judge = new DriftJudge(reference, settings.Detectors, settings.Calibration(reference, trail: null), settings.Window.ByTime, showsExamples: false);
            ReferenceFile.Save(target, reference);
            Print(ReferenceSummary.Of(reference, judge.Notes), FieldView.AllOf(reference.Pooled.Plan.Schema), parsed.GetValue(options.Common.Json), terminal);
            terminal.Tell($"saved {target}, for windows of {settings.Window.Size}");
        });
        return command;
    }

    private static Command Accept(Terminal terminal)
    {
        var name = new Argument<string>("NAME") { Description = "A monitor of the running daemon" };
        Option<string> url = UrlOption();
        var command = new Command("accept", $"Take a monitor's latest windows as the new normal. A token is read from {ConfigReader.TokenVariable}") { name, url };
        command.SetAction(async (parsed, stop) =>
        {
            MonitorView monitor = await CallAsync<MonitorView>(HttpMethod.Post, parsed.GetRequiredValue(url), $"/{Uri.EscapeDataString(parsed.GetRequiredValue(name))}/reference/accept", terminal, stop);
            terminal.Print($"{monitor.Name}: the reference is now the last {monitor.Reference?.Events} events, and grows with the normal windows that follow");
        });
        return command;
    }

    private static void Print(ReferenceSummary reference, IReadOnlyList<FieldView> schema, bool json, Terminal terminal)
    {
        if (json)
        {
            terminal.PrintJson(new { reference.Events, reference.Windows, reference.Start, reference.End, reference.Notes, Schema = schema });
            return;
        }

        terminal.Print($"{reference.Events} events in {reference.Windows} whole windows{(reference.Start is null ? "" : $", from {reference.Start:u} to {reference.End:u}")}");
        terminal.PrintTable(["field", "kind", "left out because"], schema.Select(field => (string[])[field.Name, field.Kind.ToString().ToLowerInvariant(), field.Reason ?? ""]));
        reference.Notes.ToList().ForEach(note => terminal.Print($"Note: {note}"));
    }

    private static async Task<T> CallAsync<T>(HttpMethod method, string url, string path, Terminal terminal, CancellationToken stop)
    {
        using var http = new HttpClient();
        try
        {
            using var request = new HttpRequestMessage(method, Address(url, $"/api/v1/monitors{path}"));
            request.Headers.Authorization = terminal.Secrets.Variable(ConfigReader.TokenVariable) is { } token ? new AuthenticationHeaderValue("Bearer", terminal.Secrets.Hide(token)) : null;
            using HttpResponseMessage response = await http.SendAsync(request, stop);
            return response.IsSuccessStatusCode
                ? (await response.Content.ReadFromJsonAsync<T>(Verdict.Json, stop))!
                : throw new InputException($"{(await response.Content.ReadFromJsonAsync<JsonObject>(stop))?["error"]}");
        }
        catch (Exception error) when (error is HttpRequestException or System.Text.Json.JsonException or FormatException or NotSupportedException or TaskCanceledException)
        {
            throw new InputException($"no driftd answers at {url} ({error.Message}); give its address with --url", error);
        }
    }
}
