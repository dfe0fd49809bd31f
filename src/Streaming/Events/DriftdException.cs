namespace Driftd.Streaming.Events;

/// <summary>A failure that is no bug. Its message is shown to the user as it is, with no stack trace.</summary>
internal abstract class DriftdException(string message, Exception? cause) : Exception(message, cause);
