namespace Driftd.Streaming.Pipeline;

internal static class Ticks
{
    private static readonly TimeSpan Second = TimeSpan.FromSeconds(1);

    /// <summary>
    /// Calls back on each whole second. Waking a thread costs more than an idle monitor's work, so all wake together.
    /// </summary>
    public static ITimer EverySecond(this TimeProvider clock, Action tick) =>
        clock.CreateTimer(
            _ => tick(),
            null,
            Second - TimeSpan.FromTicks(clock.GetUtcNow().Ticks % Second.Ticks),
            Second
        );
}
