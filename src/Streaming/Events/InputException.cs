namespace Driftd.Streaming.Events;

/// <summary>Bad input: a setting, an argument, a file or a message that must change before it can be used.</summary>
internal class InputException(string message, Exception? cause = null) : DriftdException(message, cause);
