using Driftd.Streaming.Ingest.Sources.Kafka.Clients;

namespace Driftd.Streaming.Ingest.Sources.Kafka.Fetching;

/// <summary>A <see cref="Fetcher"/> that lives while anyone holds it. One that has failed is replaced.</summary>
internal sealed class SharedFetcher(KafkaSettings settings, bool manyTopics, Action<string> log)
{
    private readonly Dictionary<Fetcher, int> _holders = [];

    public Fetcher Hold()
    {
        lock (_holders)
        {
            Fetcher fetcher = _holders.Keys.FirstOrDefault(one => one.Failure is null)
                ?? new Fetcher(settings, manyTopics, log);
            _holders[fetcher] = _holders.GetValueOrDefault(fetcher) + 1;
            return fetcher;
        }
    }

    public void Release(Fetcher fetcher)
    {
        lock (_holders)
        {
            if (--_holders[fetcher] > 0)
            {
                return;
            }

            _holders.Remove(fetcher);
        }

        fetcher.Dispose();
    }
}
