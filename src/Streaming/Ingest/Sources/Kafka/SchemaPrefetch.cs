using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats;
using Driftd.Streaming.Ingest.Formats.Messages;
using Driftd.Streaming.Ingest.Sources.Kafka.Fetching;

namespace Driftd.Streaming.Ingest.Sources.Kafka;

/// <summary>
/// Holds messages back until their schemas are at hand, so that none is skipped for an outage of the registry.
/// </summary>
internal sealed class SchemaPrefetch(SchemaRegistry? registry)
{
    private static readonly TimeSpan Retry = TimeSpan.FromSeconds(2);

    public string? Problem { get; private set; }

    /// <param name="retries">Whether to wait for the registry for ever, rather than throw.</param>
    public async ValueTask FetchAsync(Chunk chunk, bool retries, CancellationToken stop)
    {
        for (int position = 0; registry is not null && NextLacking(chunk, ref position) is { } id; Problem = null)
        {
            while (true)
            {
                try
                {
                    await registry.FetchAsync(id, stop);
                    break;
                }
                catch (OperationalException outage) when (retries)
                {
                    Problem = $"{outage.Message}; its messages wait";
                    await Task.Delay(Retry, stop);
                }
            }
        }
    }

    private SchemaId? NextLacking(Chunk chunk, ref int position)
    {
        for (SchemaId? last = null; position < chunk.Length;)
        {
            Message message = chunk.At(position);
            position = message.After;
            if (
                !message.IsTombstone
                && SchemaTag.TryRead(message.Value, new Envelope(0, message.Envelope), out SchemaTag tag)
                && tag.Id != last
            )
            {
                last = tag.Id;
                if (registry!.Lacks(tag.Id))
                {
                    return tag.Id;
                }
            }
        }

        return null;
    }
}
