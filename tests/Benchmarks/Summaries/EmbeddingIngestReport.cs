using System.Diagnostics;
using System.Text.Json;
using Driftd.Streaming.Ingest.Sources.Files;

namespace Driftd.Benchmarks.Summaries;

internal sealed class EmbeddingIngestReport : IReport
{
    private const int DistinctEvents = 5000;

    public string Name => "embedding-ingest";

    public string Summary =>
        "the whole pipeline on a file of embeddings, against parsing alone: [NUMBERS] [EVENTS] [WINDOW]";

    public void Run(string[] arguments)
    {
        int Argument(int at, int usual) => arguments.Length > at ? int.Parse(arguments[at]) : usual;
        (int length, int events, int window) = (Argument(0, 768), Argument(1, 200_000), Argument(2, 5000));
        using var scratch = new Scratch();
        byte[][] distinct =
        [
            .. new EmbeddingStream(length, 1)
                .Events(DistinctEvents)
                .Select(text => System.Text.Encoding.UTF8.GetBytes(text + "\n")),
        ];
        using (FileStream file = File.Create(scratch.PathOf("events.jsonl")))
        {
            var random = new Core.Numerics.SeededRandom(1);
            for (int i = 0; i < events; i++)
            {
                file.Write(distinct[random.Next(DistinctEvents)]);
            }
        }

        double parsing = Timing.Best(() => Parallel.ForEach(distinct, Parse)) / DistinctEvents;
        MonitorRun run = null;
        var source = new FileSource(scratch.PathOf("events.jsonl"), live: false, TimeProvider.System);
        double pipeline =
            Timing.Once(() =>
                run = MonitorRun.OfAsync(MonitorRun.Counting(window, 14L * window), source).GetAwaiter().GetResult()
            ) / events;
        Table.Header(
            "Numbers",
            "Events",
            "Window",
            "Parsing alone, events a second",
            "Pipeline",
            "Ratio",
            "Alerts",
            "Peak MB"
        );
        Table.Row(
            length,
            $"{events:N0}",
            $"{window:N0}",
            $"{1 / parsing:N0}",
            $"{1 / pipeline:N0}",
            $"{parsing / pipeline:0.00}",
            run.Alerts,
            Process.GetCurrentProcess().PeakWorkingSet64 >> 20
        );
    }

    private static void Parse(byte[] text)
    {
        var reader = new Utf8JsonReader(text);
        while (reader.Read())
        {
            if (reader.TokenType == JsonTokenType.Number)
            {
                reader.GetDouble();
            }
        }
    }
}
