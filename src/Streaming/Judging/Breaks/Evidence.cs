namespace Driftd.Streaming.Judging.Breaks;

/// <summary>What a person needs to see to believe a break.</summary>
/// <param name="Sign">What <paramref name="History"/> measures, in plain words.</param>
/// <param name="Unit">"share" for values from 0 to 1, else "value".</param>
/// <param name="History">The latest stretches of events, or windows, oldest first.</param>
internal sealed record Evidence(string Sign, string Unit, IReadOnlyList<SignPoint> History)
{
    public FieldSnapshot? Before { get; init; }

    public FieldSnapshot? After { get; init; }

    public IReadOnlyList<ShownEvent> Offending { get; init; } = [];

    public IReadOnlyList<ShownEvent> Normal { get; init; } = [];
}

/// <summary>A sign in one window, with the band in which it would have been normal.</summary>
/// <param name="Ago">How many windows before the latest.</param>
/// <param name="Time">The window's start, where windows go by time.</param>
internal sealed record SignPoint(int Ago, DateTimeOffset? Time, double Value, double? Low, double? High)
{
    /// <summary>The first row, where it is of a stretch of events rather than of a window.</summary>
    public long? Row { get; init; }
}

/// <summary>A field in one window.</summary>
/// <param name="Missing">The share of events without it.</param>
/// <param name="Quantiles">Of its numbers, at <see cref="Levels"/>; empty if it has none.</param>
/// <param name="Values">The commonest, commonest first.</param>
/// <param name="Shapes">The commonest shapes of its text, such as "Aa 9".</param>
internal sealed record FieldSnapshot(
    long Events,
    double Missing,
    IReadOnlyList<double> Quantiles,
    IReadOnlyList<ValueShare> Values,
    IReadOnlyList<ValueShare> Shapes
)
{
    public static IReadOnlyList<double> Levels { get; } = [0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99];
}

internal sealed record ValueShare(string Value, double Share);

/// <summary>An event, with its values as text. Only one from a topic has a partition and an offset.</summary>
internal sealed record ShownEvent(long Row, int? Partition, long? Offset, IReadOnlyDictionary<string, string?> Values);

/// <summary>A field as the search for breaks sees it.</summary>
/// <param name="Kind">Such as "number", "category", "id", "text", "time", "counter" or "list".</param>
/// <param name="Note">What is not watched in it, and why.</param>
/// <param name="Sign">What <paramref name="History"/> measures, in plain words.</param>
/// <param name="History">The latest windows, oldest first.</param>
internal sealed record WatchedField(string Path, string Kind, string? Note, string Sign, IReadOnlyList<double> History);
