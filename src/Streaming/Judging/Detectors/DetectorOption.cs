namespace Driftd.Streaming.Judging.Detectors;

/// <summary>A setting of one detector, for the config and <c>--option</c>.</summary>
/// <param name="Help">A phrase with no capital and no full stop.</param>
internal sealed record DetectorOption(string Name, string Default, string Help)
{
    /// <summary>The words that it may be, if it is one of a few.</summary>
    public IReadOnlyList<string> Choices { get; init; } = [];

    /// <summary>The range that it must lie in, if it is a number.</summary>
    public (double Min, double Max)? Range { get; init; }

    /// <summary>Says what is wrong with a value that has a syntax of its own, or null if nothing is.</summary>
    public Func<string, string?> Problem { get; init; } = _ => null;

    /// <summary>The items of a value that is a list with commas between.</summary>
    public static string[] Items(string value) =>
        value.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
}
