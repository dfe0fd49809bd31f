namespace Driftd.Streaming.Pipeline;

/// <summary>
/// Runs the slow parts of monitors' starts a few at a time, on threads of their own. On the shared pool, hundreds of
/// them would keep the daemon from answering its health checks for minutes.
/// </summary>
internal static class SlowStart
{
    private static readonly SemaphoreSlim Turns = new(Environment.ProcessorCount);

    public static async Task RunAsync(Action work, CancellationToken stop)
    {
        await Turns.WaitAsync(stop);
        try
        {
            await Task.Factory.StartNew(
                work,
                CancellationToken.None,
                TaskCreationOptions.LongRunning | TaskCreationOptions.RunContinuationsAsynchronously,
                TaskScheduler.Default
            );
        }
        finally
        {
            Turns.Release();
        }
    }
}
