namespace Driftd.Streaming.Pipeline;

/// <summary>The stages of one monitor that run in this process.</summary>
internal interface IPipeline
{
    /// <summary>Why it cannot read a topic that it needs beside its source.</summary>
    string? Problem => null;

    /// <summary>
    /// Runs until the source ends, or until <paramref name="stop"/> is set and what was read is safe.
    /// </summary>
    Task RunAsync(CancellationToken stop);

    /// <summary>Returns why the request cannot be met, or null once it has been and is saved.</summary>
    Task<string?> AskAsync(Request request, CancellationToken cancel);
}

/// <summary>What a user can ask of a running monitor.</summary>
internal enum Request
{
    /// <summary>Take the latest windows as the reference.</summary>
    AcceptReference,

    /// <summary>Act on the answers now, not with the next window.</summary>
    HeedAnswers,

    /// <summary>Forget what is normal, and learn it from the events to come.</summary>
    Relearn,
}
