namespace Driftd.Streaming.Summaries.Profiles;

/// <summary>The events of a tape from <paramref name="Start"/> up to <paramref name="End"/>.</summary>
/// <param name="Rows">For each event of the tape, its number in the stream.</param>
/// <param name="Times">And its time, or none.</param>
internal readonly record struct EventRun(ValueTape Tape, int Start, int End, long[] Rows, long[] Times);
