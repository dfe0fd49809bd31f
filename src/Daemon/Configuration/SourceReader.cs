using Driftd.Daemon.Configuration.Topics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources.Files;
using Driftd.Streaming.Ingest.Sources.Http;
using Driftd.Streaming.Ingest.Sources.Kafka;

namespace Driftd.Daemon.Configuration;

/// <summary>Reads a monitor's <c>source</c>, from the config or from the command line.</summary>
internal static class SourceReader
{
    private const string KafkaScheme = "kafka://";

    private static readonly string[] Kinds = ["kafka", "file", "http", "stdin"];

    public static SourceConfig Http { get; } = new("http", services => new HttpSource(services.Journal, services.Clock));

    public static SourceConfig Read(ConfigNode node, string monitor)
    {
        string[] given = node.IsText ? [node.OneOf("http", "stdin")] : Array.FindAll(Kinds, node.Has);
        return (given.Length == 1 ? given[0] : null) switch
        {
            "http" => Http,
            "stdin" => File(InputFile.StandardInput, follow: true),
            "file" => File(node.Required("file").FilePath(), node["follow"]?.Boolean() ?? true),
            "kafka" => Kafka(TopicReader.Input(node.Required("kafka"), monitor)),
            _ => throw node.Error($"give exactly one of {string.Join(", ", Kinds)}"),
        };
    }

    /// <summary>The topic that <c>kafka://broker/topic</c> names; null for text of another form.</summary>
    public static KafkaSettings? ParseKafkaAddress(string text) =>
        !text.StartsWith(KafkaScheme, StringComparison.OrdinalIgnoreCase) ? null
        : text[KafkaScheme.Length..].Split('/') is [{ Length: > 0 } brokers, { Length: > 0 } topic] ? new KafkaSettings(brokers, topic)
        : throw new InputException($"'{text}' is not of the form kafka://broker:9092/topic");

    public static SourceConfig File(string path, bool follow) => new(path, services => new FileSource(path, follow, services.Clock, services.Warn));

    public static SourceConfig Kafka(TopicInput input) => new(
        $"kafka topic {input.Settings.Topic}", services => input.Open(services.Reading, services.Warn, services.Lost))
    {
        Kafka = input,
    };
}
