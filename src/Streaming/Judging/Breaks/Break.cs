using Driftd.Streaming.Judging.Explanations;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>Something that is broken in a window, and has been for long enough to tell.</summary>
/// <param name="Fields">Most at fault first; empty where it is the stream as a whole.</param>
/// <param name="Sign">
/// Names what was measured, such as "missing" or "median". With the direction, it says what a break is like.
/// </param>
/// <param name="Size">How far the sign is from normal, on a scale of its own.</param>
internal sealed record Break(
    BreakKind Kind,
    IReadOnlyList<string> Fields,
    string Sign,
    Direction Direction,
    double Size,
    string Summary
)
{
    public IReadOnlyDictionary<string, string>? Segment { get; init; }

    /// <summary>The index of the first broken window.</summary>
    public long Since { get; init; }

    public Onset Began { get; init; } = new(null, null);

    public Evidence? Evidence { get; init; }

    /// <summary>
    /// What is watched at its new level when the break is settled: the fields, or else the stream's sign.
    /// </summary>
    public IReadOnlyList<string> Subjects => Fields.Count > 0 ? Fields : [SubjectOf(Sign)];

    /// <summary>What stands for a sign of the whole stream among the names of fields.</summary>
    public static string SubjectOf(string sign) => $"({sign})";
}

internal enum BreakKind
{
    Break,
    Schema,
    Volume,
}

internal enum Direction
{
    Rises,
    Falls,
}

/// <summary>How one window stands against the recent past.</summary>
/// <param name="Breaks">The plainest first.</param>
internal sealed record BreakReport(IReadOnlyList<Break> Breaks)
{
    /// <summary>Whether something looks broken, but not yet for long enough.</summary>
    public bool Suspect { get; init; }

    /// <summary>The subjects that had settled at a new level, and are now back at the old one.</summary>
    public IReadOnlyList<string> Returned { get; init; } = [];

    /// <summary>Whether the window had too few events to say that a field is well again.</summary>
    public bool Sparse { get; init; }
}
