using System.Threading.Channels;

namespace Driftd.Streaming.Ingest.Sources.Kafka.Fetching;

/// <summary>Wakes one task that waits, now or when it next does.</summary>
internal sealed class Signal
{
    private readonly Channel<bool> _set = Channel.CreateBounded<bool>(1);

    public void Set() => _set.Writer.TryWrite(true);

    public ValueTask<bool> WaitAsync(CancellationToken stop) => _set.Reader.ReadAsync(stop);
}
