namespace Driftd.Streaming.Events;

/// <summary>Something the user supplied cannot be used. The message names the cause and the place, and is shown as it is.</summary>
internal class InputException(string message, Exception? cause = null) : Exception(message, cause);
