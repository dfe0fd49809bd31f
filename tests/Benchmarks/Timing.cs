using System.Diagnostics;

namespace Driftd.Benchmarks;

internal static class Timing
{
    /// <summary>
    /// The best of several runs, in seconds. Short work is repeated for a second, which lets the JIT finish with it.
    /// </summary>
    public static double Best(Action work, int runs = 3)
    {
        double best = double.MaxValue;
        long first = Stopwatch.GetTimestamp();
        for (int run = 0; run < runs || Stopwatch.GetElapsedTime(first).TotalSeconds < 1; run++)
        {
            best = Math.Min(best, Once(work));
        }

        return best;
    }

    /// <summary>
    /// The least processor time of several runs, in seconds, which other processes disturb less than the clock's.
    /// </summary>
    public static double LeastCpu(Action work, int runs) => Enumerable.Range(0, runs).Min(_ =>
    {
        TimeSpan before = Environment.CpuUsage.TotalTime;
        work();
        return (Environment.CpuUsage.TotalTime - before).TotalSeconds;
    });

    public static double Once(Action work)
    {
        long start = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }
}
