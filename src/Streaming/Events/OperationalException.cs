namespace Driftd.Streaming.Events;

/// <summary>A failure of the saved state, Kafka, the network or the disk. The same input may work later.</summary>
internal sealed class OperationalException(string message, Exception? cause = null) : DriftdException(message, cause);
