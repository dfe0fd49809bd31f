using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources.Files;
using Driftd.Streaming.Ingest.Sources.Http;
using Driftd.Streaming.Ingest.Sources.Kafka;

namespace Driftd.Daemon.Configuration;

/// <summary>Reads a monitor's <c>source</c>, from the config or from the command line.</summary>
internal static class SourceReader
{
    private static readonly string[] Kinds = ["kafka", "file", "http", "stdin"];

    public static SourceConfig Http { get; } =
        new("http", services => new HttpSource(services.Journal, services.Clock));

    public static SourceConfig Read(ConfigNode node, string monitor)
    {
        string[] given = node.IsText ? [node.OneOf("http", "stdin")] : Array.FindAll(Kinds, node.Has);
        return (given.Length == 1 ? given[0] : null) switch
        {
            "http" => Http,
            "stdin" => File(InputFile.StandardInput, follow: true),
            "file" => File(node.Required("file").FilePath(), node["follow"]?.Boolean() ?? true),
            "kafka" => TopicReader.Source(node.Required("kafka"), monitor),
            _ => throw node.Error($"give exactly one of {string.Join(", ", Kinds)}"),
        };
    }

    public static SourceConfig File(string path, bool follow) =>
        new(path, services => new FileSource(path, follow, services.Clock, services.Warn));

    public static SourceConfig Kafka(TopicInput input) => new(
        $"kafka topic {input.Settings.Topic}", services => input.Open(services.Reading, services.Warn, services.Lost))
    {
        Kafka = input,
    };
}
