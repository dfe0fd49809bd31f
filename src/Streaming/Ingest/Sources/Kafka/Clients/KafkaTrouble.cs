using System.Text.RegularExpressions;
using Confluent.Kafka;

namespace Driftd.Streaming.Ingest.Sources.Kafka.Clients;

/// <summary>Puts a client's error as its cause and what to try.</summary>
internal static partial class KafkaTrouble
{
    public static string Explain(Error error, KafkaSettings settings)
    {
        string reason = Timing().Replace(error.Reason, "");
        string protocol = settings.Properties.GetValueOrDefault("security.protocol", "plaintext").ToLowerInvariant();
        bool Says(string words) => reason.Contains(words, StringComparison.OrdinalIgnoreCase);
        return error.Code switch
        {
            ErrorCode.Local_AllBrokersDown => reason,
            ErrorCode.UnknownTopicOrPart or ErrorCode.Local_UnknownTopic =>
                $"there is no topic '{settings.Topic}' at {settings.Brokers}",
            ErrorCode.TopicAuthorizationFailed =>
                $"not allowed to use the topic '{settings.Topic}'; check its name, and the user's ACLs on it (Read, for a source)",
            ErrorCode.GroupAuthorizationFailed =>
                $"not allowed to use the group '{settings.Group ?? "driftd-reader"}'; grant Read on groups with the prefix 'driftd-'",
            _ when Says("SASL Handshake not supported") || Says("not valid in current SASL state") =>
                $"{settings.Brokers} does not offer SASL ({reason}); try another port, or security.protocol without sasl_",
            _ when Says("Unsupported SASL mechanism") => $"cannot sign in ({reason}); check sasl.mechanism",
            _ when Says("token") => $"cannot sign in ({reason}); check the sasl.oauthbearer properties",
            ErrorCode.Local_Authentication or ErrorCode.SaslAuthenticationFailed =>
                $"cannot sign in ({reason}); check the credentials, sasl.mechanism and security.protocol",
            _ when Says("certificate verify failed") =>
                $"the broker's certificate is not trusted ({reason}); set ssl.ca.location, and use a host name that it has",
            _ when Says("alert") && (Says("certificate") || Says("unknown ca")) =>
                $"the broker wants another client certificate ({reason}); set ssl.certificate.location and ssl.key.location",
            _ when Says("Connection refused") || Says("resolve") =>
                $"cannot connect ({reason}); check the brokers' address, and the listeners that they advertise",
            _ when protocol.EndsWith("ssl", StringComparison.Ordinal) =>
                $"cannot talk to {settings.Brokers} ({reason}); check that this port speaks TLS, as security.protocol "
                + $"{protocol} needs, and whether it wants SASL or a client certificate",
            _ => $"cannot talk to {settings.Brokers} ({reason}); check the address, and whether the port needs another "
                + $"security.protocol than {protocol}",
        };
    }

    [GeneratedRegex(@" \(after \d+ms in state [^)]*(\(s\)[^)]*)?\)")]
    private static partial Regex Timing();
}
