using Driftd.Streaming.Events;

namespace Driftd.Daemon;

internal static class Failures
{
    /// <summary>One line for the user. The stack trace of a bug is added only where DRIFTD_DEBUG is set.</summary>
    public static string Describe(Exception error) =>
        error switch
        {
            AggregateException { InnerException: { } inner } => Describe(inner),
            DriftdException or IOException or UnauthorizedAccessException or Confluent.Kafka.KafkaException =>
                error.Message,
            OutOfMemoryException => "out of memory",
            _ when Environment.GetEnvironmentVariable("DRIFTD_DEBUG") is not null => error.ToString(),
            _ =>
                $"internal error ({error.GetType().Name}: {error.Message}); please report it, with the output under DRIFTD_DEBUG=1",
        };
}
