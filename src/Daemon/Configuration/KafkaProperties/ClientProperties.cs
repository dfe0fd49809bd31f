using Driftd.Daemon.Logging;
using Driftd.Streaming.Ingest.Sources.Kafka.Clients;

namespace Driftd.Daemon.Configuration.KafkaProperties;

/// <summary>Gathers the properties of a Kafka client from wherever the user gave them.</summary>
internal static class ClientProperties
{
    public const string Brokers = "bootstrap.servers";

    // A file is often another application's, whose offsets we must never commit.
    private static readonly string[] OfAnApplication =
    [
        "group.id", "group.instance.id", "group.protocol", "client.id", "application.id", "transactional.id",
        "auto.offset.reset", "enable.auto.commit", "partition.assignment.strategy", "enable.idempotence", "acks",
    ];

    private static readonly string[] Secret = ["password", "secret", "key.pem", "user.info", "auth.token", "jaas"];

    public static bool IsSecret(string key) =>
        Array.Exists(Secret, key.Contains) && !key.Contains(".endpoint.", StringComparison.Ordinal);

    /// <summary>The entries of a file, less those that belong to the application that it was written for.</summary>
    public static Dictionary<string, string> FromFile(string path) =>
        PropertiesFile
            .Read(path)
            .Where(entry =>
                !OfAnApplication.Contains(entry.Key) && !entry.Key.StartsWith("kcat.", StringComparison.Ordinal)
            )
            .ToDictionary(entry => entry.Key == "metadata.broker.list" ? Brokers : entry.Key, entry => entry.Value);

    /// <summary>Merges properties, the later ones winning, checks them, and hides their secrets from the log.</summary>
    public static Dictionary<string, string> Merge(Secrets secrets, params IReadOnlyDictionary<string, string>[] layers)
    {
        var merged = new Dictionary<string, string>();
        layers.SelectMany(layer => layer).ToList().ForEach(entry => merged[entry.Key] = entry.Value);
        Dictionary<string, string> properties = JavaProperties.Translate(merged);
        properties.Where(entry => IsSecret(entry.Key)).ToList().ForEach(entry => secrets.Hide(entry.Value));
        KafkaClients.Check(properties);
        return properties;
    }
}
