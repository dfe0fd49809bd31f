using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats;
using Driftd.Streaming.Ingest.Formats.Binary;
using Driftd.Streaming.Ingest.Formats.Csv;
using Driftd.Streaming.Ingest.Formats.Json;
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
            "kafka" => Kafka(node.Required("kafka"), monitor),
            _ => throw node.Error($"give exactly one of {string.Join(", ", Kinds)}"),
        };
    }

    /// <summary>The topic that <c>kafka://broker/topic</c> names; null for text of another form.</summary>
    public static KafkaSettings? ParseKafkaAddress(string text) =>
        !text.StartsWith(KafkaScheme, StringComparison.OrdinalIgnoreCase) ? null
        : text[KafkaScheme.Length..].Split('/') is [{ Length: > 0 } brokers, { Length: > 0 } topic] ? new KafkaSettings(brokers, topic)
        : throw new InputException($"'{text}' is not of the form kafka://broker:9092/topic");

    public static SourceConfig File(string path, bool follow) => new(path, services => new FileSource(path, follow, services.Clock, services.Warn));

    public static SourceConfig Kafka(KafkaSettings topic, IEventFormat format) => new($"kafka topic {topic.Topic}", services => new KafkaSource(topic, format, services.Warn)) { Topic = topic };

    /// <summary>The keys that every use of a topic has.</summary>
    public static KafkaSettings Topic(ConfigNode node)
    {
        Dictionary<string, string> properties = node["properties"]?.Map() ?? [];
        foreach ((string key, string value) in properties.Where(property => ((string[])["password", "secret", "key.pem"]).Any(property.Key.Contains)))
        {
            node.Secrets.Hide(value);
        }

        return new KafkaSettings(string.Join(",", node.Required("brokers").Texts()), node.Required("topic").Text()) { Properties = properties };
    }

    private static SourceConfig Kafka(ConfigNode node, string monitor)
    {
        KafkaSettings topic = Topic(node) with { Group = node["group"]?.Text() ?? $"driftd-{monitor}", StartAtEnd = node["start"]?.OneOf("earliest", "latest") == "latest" };
        topic = topic with { PaneTopic = node["panes"]?.Text() ?? $"driftd-{monitor}-panes" };
        return Kafka(topic, Format(node));
    }

    private static IEventFormat Format(ConfigNode node) => node["format"]?.OneOf("json", "csv", "avro", "protobuf") switch
    {
        "csv" => new CsvFormat(node.Required("columns").Texts()),
        "avro" => new AvroFormat(new SchemaRegistry(SinkReader.Url(node.Required("schema_registry")), TimeProvider.System).Fetch),
        "protobuf" => node.Required("descriptor_set").At(() => ProtobufFormat.Load(node.Required("descriptor_set").FilePath(), node.Required("message").Text())),
        _ => JsonFormat.Instance,
    };
}
