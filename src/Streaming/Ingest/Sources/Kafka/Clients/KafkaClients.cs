using Confluent.Kafka;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats.Messages;

namespace Driftd.Streaming.Ingest.Sources.Kafka.Clients;

/// <summary>Builds every Kafka client, so that all sign in and log alike.</summary>
internal static class KafkaClients
{
    /// <param name="log">Receives librdkafka's log and its errors.</param>
    public static IProducer<TKey, TValue> Producer<TKey, TValue>(
        this KafkaSettings settings,
        ProducerConfig defaults,
        Action<string> log
    )
    {
        var builder = new ProducerBuilder<TKey, TValue>(Configure(settings, defaults))
            .SetLogHandler((_, line) => Pass(line, log))
            .SetErrorHandler((_, error) => log($"kafka: {KafkaTrouble.Explain(error, settings)}"));
        if (OAuthTokens.From(settings.Properties) is { } tokens)
        {
            builder.SetOAuthBearerTokenRefreshHandler((client, _) => tokens.Renew(client));
        }

        return Build(builder.Build);
    }

    /// <param name="adjust">Sets what the user's properties must not change.</param>
    public static IConsumer<TKey, TValue> Consumer<TKey, TValue>(
        this KafkaSettings settings,
        ConsumerConfig defaults,
        Action<ConsumerConfig> adjust,
        Action<ConsumerBuilder<TKey, TValue>> handlers,
        Action<string> log
    )
    {
        var config = new ConsumerConfig(Configure(settings, defaults));
        adjust(config);
        var builder = new ConsumerBuilder<TKey, TValue>(config).SetLogHandler((_, line) => Pass(line, log));
        handlers(builder);
        if (OAuthTokens.From(settings.Properties) is { } tokens)
        {
            builder.SetOAuthBearerTokenRefreshHandler((client, _) => tokens.Renew(client));
        }

        return Build(builder.Build);
    }

    /// <summary>
    /// Refuses a name or a value that librdkafka does not know. It makes no client, so it connects to nothing.
    /// </summary>
    public static void Check(IReadOnlyDictionary<string, string> properties)
    {
        IEnumerable<KeyValuePair<string, string>> config = Native(properties)
            .Where(one => !one.Key.StartsWith("dotnet.", StringComparison.Ordinal));
        _ = OAuthTokens.From(properties);
        if (RefusalOf(config) is { } refusal)
        {
            throw new InputException(refusal.Message, refusal);
        }

        // GSSAPI is also what the client takes when no mechanism is named.
        string? mechanism = properties.GetValueOrDefault("sasl.mechanism")
            ?? properties.GetValueOrDefault("sasl.mechanisms");
        if (
            properties.GetValueOrDefault("security.protocol", "").StartsWith("sasl", StringComparison.OrdinalIgnoreCase)
            && mechanism is null or "GSSAPI"
            && RefusalOf([new("builtin.features", "sasl_gssapi")]) is not null
        )
        {
            throw new InputException(
                $"{(mechanism is null ? "with no sasl.mechanism, Kerberos is used. " : "")}Kerberos needs libsasl2.so.3, which "
                    + "this system lacks. On Debian or Ubuntu, install libsasl2-modules-gssapi-mit and link that name to "
                    + "libsasl2.so.2 in the same directory"
            );
        }
    }

    private static Exception? RefusalOf(IEnumerable<KeyValuePair<string, string>> properties)
    {
        // Properties are set in order before a client is made, so one that fails at the end proves the others.
        const string Last = "driftd.end.of.properties";
        try
        {
            new ProducerBuilder<Null, Null>(properties.Append(new(Last, ""))).Build().Dispose();
            return null;
        }
        catch (Exception error) when (IsRefusal(error))
        {
            return error.Message.Contains(Last, StringComparison.Ordinal) ? null : error;
        }
    }

    private static bool IsRefusal(Exception error) =>
        error is ArgumentException or InvalidOperationException or KafkaException;

    private static IEnumerable<KeyValuePair<string, string>> Native(IReadOnlyDictionary<string, string> properties) =>
        properties.Where(one =>
            one.Key is not (OAuthTokens.Command or OAuthTokens.File)
            && !one.Key.StartsWith(RegistryClient.Prefix, StringComparison.Ordinal)
        );

    private static Dictionary<string, string> Configure(KafkaSettings settings, ClientConfig defaults)
    {
        var config = new Dictionary<string, string>(defaults)
        {
            ["bootstrap.servers"] = settings.Brokers,
            ["client.id"] = "driftd",
        };
        foreach ((string key, string value) in Native(settings.Properties))
        {
            config[key] = value;
        }

        return config;
    }

    private static void Pass(LogMessage line, Action<string> log)
    {
        // A failure also comes as an error, which we explain. And producers share their properties with the consumer.
        if (
            line.Facility != "FAIL"
            && !(line.Facility == "CONFWARN" && line.Message.Contains("will be ignored by this"))
        )
        {
            log($"librdkafka: {line.Facility}: {line.Message}");
        }
    }

    private static T Build<T>(Func<T> build)
    {
        try
        {
            return build();
        }
        catch (Exception error) when (IsRefusal(error))
        {
            throw new InputException($"kafka: {error.Message}", error);
        }
    }
}
