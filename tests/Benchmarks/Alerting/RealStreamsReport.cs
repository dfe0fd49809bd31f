using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Ingest.Formats.Csv;
using Driftd.Streaming.Pipeline;

namespace Driftd.Benchmarks.Alerting;

internal sealed class RealStreamsReport : IReport
{
    private const int SkabReference = 400, SkabWindow = 25;

    public string Name => "real-streams";

    public string Summary => "[TRIALS=40]: the Beijing data untouched and broken, and the labelled faults of SKAB";

    public void Run(string[] arguments)
    {
        int trials = int.Parse(arguments.ElementAtOrDefault(0) ?? "40");
        MonitorRun untouched = BeijingReplay.RunAsync().Result;
        Console.WriteLine(
            $"Untouched: firing in {untouched.Verdicts.Count(verdict => verdict.State == AlertState.Firing)} of {untouched.Verdicts.Count} windows, {untouched.Alerts} alerts"
        );

        Table.Header("Fault", "Fires within three windows", "And names the field first");
        foreach ((string fault, string[] culprits) in BeijingReplay.Culprits)
        {
            Verdict[] fired =
            [
                .. Enumerable
                    .Range(0, trials)
                    .Select(trial => SeededRandom.For(7, trial).Next(BeijingReplay.Year + 1, 43_000))
                    .Select(row => BeijingReplay.RunAsync(fault, row).Result.FiredSoonAfter(row))
                    .OfType<Verdict>(),
            ];
            Table.Row(
                fault,
                $"{fired.Length}/{trials}",
                $"{fired.Count(verdict => culprits.Contains(verdict.Fields[0].Name))}/{trials}"
            );
        }

        Table.Header(
            "File",
            "Labelled fault, rows",
            "Firing before it, windows",
            "Outcome",
            "Delay, rows",
            "First named"
        );
        foreach (
            string path in Directory
                .GetFiles(RealData.PathOf(""), "skab_*.csv")
                .Order()
                .Where(path => !path.Contains("free"))
        )
        {
            Skab(path);
        }

        foreach (bool rolling in new[] { false, true })
        {
            MonitorRun run = Replay(File.ReadAllLines(RealData.PathOf("skab_anomaly-free.csv")), 100, 2400, rolling);
            Console.WriteLine(
                $"skab_anomaly-free.csv, {(rolling ? "rolling" : "fixed")} reference: firing in {run.Verdicts.Count(verdict => verdict.State == AlertState.Firing)} of {run.Verdicts.Count} windows"
            );
        }
    }

    private static MonitorRun Replay(string[] lines, int window, int learn, bool rolling)
    {
        MonitorSettings settings = MonitorRun.Counting(window, learn) with
        {
            Schema = new SchemaRules { Ignore = ["anomaly", "changepoint"] },
        };
        return MonitorRun
            .OfAsync(
                settings with
                {
                    Reference = settings.Reference with { Rolling = rolling },
                },
                lines.Skip(1),
                new CsvFormat(lines[0].Split(';'), (byte)';')
            )
            .Result;
    }

    private static void Skab(string path)
    {
        string[] lines = File.ReadAllLines(path);
        int first = Array.FindIndex(lines, line => line.Split(';')[^2] == "1.0"),
            last = Array.FindLastIndex(lines, line => line.Split(';')[^2] == "1.0");
        Verdict[] firing =
        [
            .. Replay(lines, SkabWindow, SkabReference, rolling: false)
                .Verdicts.Where(verdict => verdict.State == AlertState.Firing),
        ];
        Verdict hit = firing.FirstOrDefault(verdict => verdict.LastRow >= first && verdict.FirstRow <= last);
        int early = firing.Count(verdict => verdict.LastRow < first);
        bool already = firing.Any(verdict => verdict.Id == hit?.Id - 1);
        Table.Row(
            Path.GetFileName(path),
            $"{first}-{last}",
            early,
            hit is null ? "miss"
                : already ? "already firing"
                : "hit",
            already ? null : hit?.LastRow - first,
            hit?.Fields[0].Name
        );
    }
}
