using Driftd.Streaming.Events;

namespace Driftd.Daemon.DeadLetters;

/// <summary>
/// Keeps the events that a monitor skips. A failure to keep one is only warned of, so ingest never waits.
/// </summary>
internal interface IDeadLetters : IDisposable
{
    void Keep(Rejection rejection, string place, ReadOnlySpan<byte> bytes);
}
