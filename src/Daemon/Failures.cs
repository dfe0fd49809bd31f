using System.Reflection;
using Driftd.Streaming.Events;

namespace Driftd.Daemon;

internal static class Failures
{
    /// <summary>One line for the user. The stack trace of a bug is added only where DRIFTD_DEBUG is set.</summary>
    public static string Describe(Exception error) =>
        error switch
        {
            AggregateException { InnerException: { } inner } => Describe(inner),
            TypeInitializationException or TargetInvocationException when error.InnerException is { } inner => Describe(
                inner
            ),
            DllNotFoundException =>
                $"a native library will not load: {SafeText.OneLine(error.Message.Split('\n')[0].Split(". In order")[0])}; the single file "
                    + "unpacks its own under DOTNET_BUNDLE_EXTRACT_BASE_DIR, which must not be mounted noexec",
            DriftdException or IOException or UnauthorizedAccessException or Confluent.Kafka.KafkaException =>
                error.Message,
            OutOfMemoryException => "out of memory",
            _ when Environment.GetEnvironmentVariable("DRIFTD_DEBUG") is not null => error.ToString(),
            _ =>
                $"internal error ({error.GetType().Name}: {error.Message}); please report it, with the output under DRIFTD_DEBUG=1",
        };
}
