using Driftd.Daemon.Configuration.KafkaProperties;
using Driftd.Streaming.Ingest.Formats;
using Driftd.Streaming.Ingest.Formats.Binary;
using Driftd.Streaming.Ingest.Formats.Csv;
using Driftd.Streaming.Ingest.Formats.Json;
using Driftd.Streaming.Ingest.Formats.Messages;
using Driftd.Streaming.Ingest.Sources.Kafka;
using Driftd.Streaming.Ingest.Sources.Kafka.Clients;

namespace Driftd.Daemon.Configuration;

/// <summary>Reads a <c>kafka</c> section of the config.</summary>
internal static class TopicReader
{
    /// <summary>A topic that is written to.</summary>
    public static KafkaSettings Output(ConfigNode node) =>
        Settings(node, node.Required("topic").Text(), registry: null);

    public static SourceConfig Source(ConfigNode node, string monitor)
    {
        IReadOnlyList<string> topics = node.Required("topic").Texts();
        TopicSet? set = node.Required("topic").At(() => TopicSet.Of(topics, node["exclude"]?.Texts() ?? []));
        KafkaSettings settings = Settings(node, string.Join(',', topics), node["schema_registry"]) with
        {
            Group = node["group"]?.Text() ?? $"driftd-{monitor}",
            StartAtEnd = node["start"]?.OneOf("earliest", "latest") == "latest",
            PaneTopic = node["panes"]?.Text() ?? $"driftd-{monitor}-panes",
        };
        SchemaRegistry? registry =
            (node["schema_registry"] ?? node).At(() => SchemaRegistry.From(settings.Properties, TimeProvider.System));
        var input = new TopicInput(settings) { Plain = Plain(node, registry is not null), Registry = registry };
        return SourceReader.Kafka(input) with { Topics = set is null ? null : set with { Prefix = $"{monitor}." } };
    }

    private static KafkaSettings Settings(ConfigNode node, string topic, ConfigNode? registry)
    {
        Dictionary<string, string> file =
            node["properties_file"] is { } path ? path.At(() => ClientProperties.FromFile(path.FilePath())) : [];
        file.Remove(ClientProperties.Brokers, out string? itsBrokers);
        Dictionary<string, string> own = node["properties"]?.Map() ?? [];
        if (registry is not null)
        {
            own[RegistryClient.Url] = string.Join(',', registry.Texts());
        }

        string brokers = node["brokers"] is null && itsBrokers is not null
            ? itsBrokers
            : string.Join(',', node.Required("brokers").Texts());
        ConfigNode place = node["properties"] ?? node["properties_file"] ?? node;
        return new KafkaSettings(brokers, topic)
        {
            Properties = place.At(() => ClientProperties.Merge(node.Secrets, file, own)),
        };
    }

    private static IEventFormat? Plain(ConfigNode node, bool hasRegistry) =>
        node["format"]?.OneOf("json", "csv", "avro", "protobuf") switch
        {
            "csv" => new CsvFormat(node.Required("columns").Texts()),
            "protobuf" when node["descriptor_set"] is { } set => set.At(() =>
                ProtobufFormat.Load(set.FilePath(), node.Required("message").Text())
            ),
            "protobuf" => hasRegistry
                ? null
                : throw node.Error("give 'schema_registry', or 'descriptor_set' and 'message'"),
            "avro" => hasRegistry ? null : throw node.Error("'schema_registry' is missing"),
            _ => JsonFormat.Instance,
        };
}
