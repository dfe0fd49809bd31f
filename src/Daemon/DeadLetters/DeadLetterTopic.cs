using System.Text;
using Confluent.Kafka;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources.Kafka.Clients;

namespace Driftd.Daemon.DeadLetters;

/// <summary>The event's own bytes, with why and where it was skipped in headers.</summary>
internal sealed class DeadLetterTopic(KafkaSettings settings, string monitor, Action<string> warn) : IDeadLetters
{
    private readonly IProducer<string, byte[]> _producer = settings.Producer<string, byte[]>(
        new ProducerConfig { QueueBufferingMaxKbytes = 16 << 10, MessageMaxBytes = 2 * Limits.EventBytes }, warn);

    public void Keep(Rejection rejection, string place, ReadOnlySpan<byte> bytes)
    {
        var headers = new Headers
        {
            { "driftd-place", Encoding.UTF8.GetBytes(place) },
            { "driftd-reason", Encoding.UTF8.GetBytes(rejection.Detail) },
        };
        try
        {
            _producer.Produce(
                settings.Topic,
                new Message<string, byte[]>
                {
                    Key = monitor,
                    Value = bytes.ToArray(),
                    Headers = headers,
                },
                report => Complain(report.Error)
            );
        }
        catch (KafkaException refused)
        {
            Complain(refused.Error);
        }
    }

    public void Dispose()
    {
        _producer.Flush(TimeSpan.FromSeconds(3));
        _producer.Dispose();
    }

    private void Complain(Error error)
    {
        if (error.IsError)
        {
            warn($"dead_letter: {settings.Topic}: {error.Reason}");
        }
    }
}
