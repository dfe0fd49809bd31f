using Driftd.Streaming.Events;

namespace Driftd.Daemon.DeadLetters;

/// <summary>One place for the skipped events of many monitors. Whoever opened it closes it, not they.</summary>
internal sealed class SharedDeadLetters(IDeadLetters letters) : IDeadLetters
{
    public void Keep(Rejection rejection, string place, ReadOnlySpan<byte> bytes) =>
        letters.Keep(rejection, place, bytes);

    public void Dispose()
    {
    }
}
