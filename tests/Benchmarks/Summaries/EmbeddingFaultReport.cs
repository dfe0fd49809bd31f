using Driftd.Core.Numerics;

namespace Driftd.Benchmarks.Summaries;

internal sealed class EmbeddingFaultReport : IReport
{
    private const int Streams = 5;
    private const int Unchanged = 6;

    public string Name => "embedding-faults";

    public string Summary =>
        "how often the stock detectors fire on a new cluster of embeddings, and on a missing digit";

    public void Run(string[] arguments)
    {
        Table.Header("Stream", "Window", "Reference", "Unchanged windows that drifted", "Changed streams that fired");
        foreach ((int window, int learn) in new[] { (300, 1200), (300, 4200), (1000, 14_000) })
        {
            int change = learn + (Unchanged * window);
            MonitorRun[] runs =
                [.. Enumerable.Range(1, Streams).Select(seed =>
                    Watch(window, learn, new EmbeddingStream(768, seed).Events(change + (3 * window), change + 1)))];
            Row("768 numbers, 5% from a new cluster", window, learn,
                [.. runs.SelectMany(run => run.Verdicts.Take(Unchanged).Select(verdict => verdict.Drift))],
                [.. runs.Select(run => run.FiredSoonAfter(change + 1) is not null)]);
        }

        if (!RealData.Present)
        {
            Console.WriteLine(RealData.Absent);
            return;
        }

        foreach ((int window, int learn) in new[] { (500, 3500), (750, 3000) })
        {
            Row("digits, each removed in three orders", window, learn,
                [.. Enumerable.Range(0, 3 * 10).SelectMany(seed =>
                    Watch(window, learn, Digits(learn, null, seed)).Verdicts.Select(verdict => verdict.Drift))],
                [.. Enumerable.Range(0, 3 * 10).Select(seed =>
                    Watch(window, learn, Digits(learn, seed % 10, seed)).FiredSoonAfter(learn + 1) is not null)]);
        }
    }

    private static IEnumerable<string> Digits(int learn, int? removed, int seed) =>
        EmbeddingStream.Digits(learn, removed, new SeededRandom(seed));

    private static MonitorRun Watch(int window, int learn, IEnumerable<string> events) =>
        MonitorRun.OfAsync(MonitorRun.Counting(window, learn), events).GetAwaiter().GetResult();

    private static void Row(string stream, int window, int learn, bool[] drifted, bool[] fired) =>
        Table.Row(stream, $"{window:N0}", $"{learn:N0}", $"{drifted.Count(yes => yes)} of {drifted.Length}",
            $"{fired.Count(yes => yes)} of {fired.Length}");
}
