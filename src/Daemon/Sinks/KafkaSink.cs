using System.Text.Json;
using Confluent.Kafka;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Ingest.Sources.Kafka;

namespace Driftd.Daemon.Sinks;

/// <summary>A topic keyed by monitor, so that with compaction it holds each monitor's present state.</summary>
internal sealed class KafkaSink(KafkaSettings settings) : IAlertSink, IDisposable
{
    private readonly IProducer<string, string> _producer = settings.Connect(
        new ProducerConfig { Acks = Acks.All, MessageTimeoutMs = 8000, MaxInFlight = 1 },
        config => new ProducerBuilder<string, string>(config).SetLogHandler((_, _) => { }).SetErrorHandler((_, _) => { }).Build());

    public Task SendAsync(AlertMessage message, CancellationToken cancel) =>
        _producer.ProduceAsync(settings.Topic, new Message<string, string> { Key = message.Alert.Monitor, Value = JsonSerializer.Serialize(message.Body(), Verdict.Json) }, cancel);

    public void Dispose() => _producer.Dispose();
}
