using System.Text.Json;
using Driftd.Daemon.Logging;
using Driftd.Streaming.Incidents;
using Spectre.Console;

namespace Driftd.Daemon.Commands;

/// <summary>Where a command writes: results to standard output, everything else to standard error.</summary>
internal sealed class Terminal(TextWriter output, TextWriter error)
{
    private const int WidthWhenRedirected = 200;

    public TextWriter Output => output;

    public TextWriter Error { get; } = TextWriter.Synchronized(error);

    public Secrets Secrets { get; init; } = Secrets.FromProcess();

    /// <summary>Whether a person is watching standard error.</summary>
    public bool IsInteractive => error == Console.Error && !Console.IsErrorRedirected;

    /// <summary>Whether a person, rather than a script, reads standard output.</summary>
    public bool IsRead { get; init; } = output == Console.Out && !Console.IsOutputRedirected;

    public void Print(string line) => output.WriteLine(SafeText.OneLine(line));

    public void PrintJson(object value) => output.WriteLine(JsonSerializer.Serialize(value, Verdict.Json));

    public void Tell(string message) =>
        Error.WriteLine($"{(IsInteractive ? "\r\e[K" : "")}driftd: {SafeText.OneLine(Secrets.Scrub(message))}");

    public void PrintTable(string[] titles, IEnumerable<string[]> rows)
    {
        bool direct = output == Console.Out && !Console.IsOutputRedirected;
        IAnsiConsole console = AnsiConsole.Create(
            new AnsiConsoleSettings
            {
                Out = new AnsiConsoleOutput(output),
                Ansi = direct ? AnsiSupport.Detect : AnsiSupport.No,
                Enrichment = new() { UseDefaultEnrichers = false },
            }
        );
        console.Profile.Width = direct && Console.WindowWidth > 20 ? Console.WindowWidth : WidthWhenRedirected;
        Table table = new Table().Border(TableBorder.Simple).AddColumns(titles);
        foreach (string[] row in rows)
        {
            table.AddRow(row.Select(cell => new Text(SafeText.OneLine(cell))));
        }

        console.Write(table);
    }
}
