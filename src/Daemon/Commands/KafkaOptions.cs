using System.CommandLine;
using Driftd.Daemon.Configuration;
using Driftd.Daemon.Configuration.KafkaProperties;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats.Messages;
using Driftd.Streaming.Ingest.Sources.Kafka;
using Driftd.Streaming.Ingest.Sources.Kafka.Clients;

namespace Driftd.Daemon.Commands;

/// <summary>The options that say how to reach the topics of a <c>kafka://</c> address.</summary>
internal sealed class KafkaOptions
{
    private const string Scheme = "kafka://";

    private readonly Option<string[]> _property =
        new("-X") { Description = "A Kafka client property; may be repeated", HelpName = "KEY=VALUE" };

    public Option<string> File { get; } =
        new("-F") { Description = "A file of Kafka client properties, for kcat or Java", HelpName = "FILE" };

    public Option<string> Registry { get; } =
        new("--schema-registry") { Description = "The Schema Registry's URLs", HelpName = "URL" };

    public static bool IsAddress(string text) => text.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase);

    /// <summary>Null if it is a single topic.</summary>
    public static TopicSet? SetOf(TopicInput input) =>
        TopicSet.Of(input.Settings.Topic.StartsWith('^') ? [input.Settings.Topic] : input.Settings.Topic.Split(','));

    public void AddTo(Command command) => Array.ForEach<Option>([_property, File, Registry], command.Options.Add);

    /// <summary>What was given with <c>-X</c>.</summary>
    public Dictionary<string, string> Properties(ParseResult parsed)
    {
        var properties = new Dictionary<string, string>();
        foreach (string property in parsed.GetValue(_property) ?? [])
        {
            // It is never quoted, since it may be a password.
            string[] parts = property.Split('=', 2);
            properties[parts[0]] = parts.Length == 2 ? parts[1] : throw new InputException("-X: expected KEY=VALUE");
        }

        return properties;
    }

    /// <summary>
    /// The topics of an address, with no group, so that nothing is committed; null for an address of a file.
    /// </summary>
    /// <param name="configured">A monitor's source, whose properties and format are taken over.</param>
    public TopicInput? Input(ParseResult parsed, Terminal terminal, string address, TopicInput? configured = null)
    {
        if (!IsAddress(address))
        {
            return null;
        }

        string[] parts = address[Scheme.Length..].Split('/');
        Dictionary<string, string> file = parsed.GetValue(File) is { } path ? ClientProperties.FromFile(path) : [];
        Dictionary<string, string> given = Properties(parsed);
        if (parsed.GetValue(Registry) is { } registry)
        {
            given[RegistryClient.Url] = registry;
        }

        Dictionary<string, string> properties =
            ClientProperties.Merge(terminal.Secrets, configured?.Settings.Properties ?? file, file, given);
        properties.Remove(ClientProperties.Brokers, out string? listed);
        string? brokers = parts[0].Length > 0 ? parts[0] : listed ?? configured?.Settings.Brokers;
        if (brokers is null || parts.Length > 2 || brokers.Contains('@'))
        {
            throw new InputException($"expected {Scheme}broker:9092/topic; credentials go in -X or -F");
        }

        var settings =
            new KafkaSettings(brokers, parts is [_, { Length: > 0 } topics] ? topics : "*") { Properties = properties };
        return (configured ?? new TopicInput(settings)) with
        {
            Settings = settings,
            Registry = SchemaRegistry.From(properties, TimeProvider.System),
        };
    }
}
