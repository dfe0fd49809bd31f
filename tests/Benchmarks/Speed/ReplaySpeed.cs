using System.Diagnostics;

namespace Driftd.Benchmarks.Speed;

/// <summary>The real executable, timed from start to exit.</summary>
internal sealed class ReplaySpeed(string program) : IDisposable
{
    public const int Window = 100_000;

    private const int FewBlocks = 4, ManyBlocks = 40;

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    public void Report()
    {
        (string few, string many) = (Write(FewBlocks), Write(ManyBlocks));
        double baseline = EventFile.ParseOnlyRate();
        ((double Seconds, double Megabytes) small, (double Seconds, double Megabytes) large) = (Replay(few, Window), Replay(many, Window));
        double rate = ManyBlocks * EventFile.Distinct / large.Seconds, frequent = FewBlocks * EventFile.Distinct / Run(program, "replay", few, "--window", "1000", "--learn", "56000", "--json").Seconds;
        Table.Row("`replay`, 20 million events, windows of 100,000", $"{rate / 1e6:0.00} M/s", $"parsing alone, {baseline / 1e6:0.00} M/s", $"{rate / baseline:0%}", "65%");
        Table.Row("`replay`, 2 million events, windows of 1,000", $"{frequent / 1e6:0.00} M/s", "the same", $"{frequent / baseline:0%}", "40%");
        Table.Row("Ten times the events, time", $"{large.Seconds:0.0} s", $"{small.Seconds:0.0} s", $"{large.Seconds / small.Seconds:0.0}", "at most 11");
        Table.Row("Ten times the events, peak resident", $"{large.Megabytes:0} MB", $"{small.Megabytes:0} MB", $"{large.Megabytes / small.Megabytes:0.00}", "the same");
        if (OperatingSystem.IsLinux())
        {
            double alone = Run("taskset", "-c", "0", program, "replay", many, "--window", $"{Window}", "--learn", $"{15 * Window}", "--json").Seconds;
            Table.Row("That `replay` on two cores", $"{large.Seconds:0.0} s", $"one core, {alone:0.0} s", $"{alone / large.Seconds:0.00}", "1.7");
        }
    }

    public void ReportStartup()
    {
        string Small(int seed) => _scratch.Csv($"{seed}.csv", "a,b,c,kind", 300, seed, (random, _) => $"{random.NextGaussian()},{random.NextDouble()},{random.Next(9)},k{random.Next(4)}");
        (string first, string second) = (Small(1), Small(2));
        Table.Row("`compare` of two files of 300 rows, start to exit", $"{Enumerable.Range(0, 5).Min(_ => Run(program, "compare", first, second).Seconds):0.00} s", "", "", "0.5 s");
    }

    private static (double Seconds, double Megabytes) Run(string program, params string[] arguments)
    {
        long started = Stopwatch.GetTimestamp(), peak = 0;
        using Process process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true });
        Task<string> output = process.StandardOutput.ReadToEndAsync(), error = process.StandardError.ReadToEndAsync();
        while (!process.WaitForExit(100))
        {
            try
            {
                process.Refresh();
                peak = Math.Max(peak, process.PeakWorkingSet64);
            }
            catch (InvalidOperationException)
            {
                // It has just exited.
            }
        }

        double seconds = Stopwatch.GetElapsedTime(started).TotalSeconds;
        return process.ExitCode < 2 && output.Result.Length > 0 ? (seconds, peak / 1e6) : throw new InvalidOperationException(error.Result);
    }

    private (double Seconds, double Megabytes) Replay(string file, int window) =>
        Enumerable.Range(0, 2).Select(_ => Run(program, "replay", file, "--window", $"{window}", "--learn", $"{15 * window}", "--json")).Min();

    private string Write(int blocks)
    {
        using FileStream stream = File.Create(_scratch.PathOf($"{blocks}.ndjson"));
        EventFile.Write(stream, blocks);
        stream.Flush(flushToDisk: true);
        return stream.Name;
    }
}
