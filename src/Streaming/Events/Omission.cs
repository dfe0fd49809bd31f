namespace Driftd.Streaming.Events;

/// <summary>The limit for which part of an event was left out.</summary>
internal enum Omission
{
    Depth,
    Elements,
    Paths,
}

internal static class Omissions
{
    public static string Describe(this Omission why, string path) =>
        why switch
        {
            Omission.Depth => $"left out what is inside {path}: it is nested deeper than the limit of {Limits.Nesting}",
            Omission.Elements =>
                $"left out the end of {(path == "" ? "an event" : path)}: only its first {Limits.Elements} elements are watched, though all are counted",
            _ => $"left out the end of an event: it has more than the limit of {Limits.PathsInEvent} field names",
        };
}
