using System.Text.Json.Serialization;

namespace Driftd.Streaming.Events;

/// <summary>
/// What no single event can tell about how to name and read its parts. It is learnt from the first events and stored
/// with the plan, so an event's paths depend on nothing but the event and the plan.
/// </summary>
internal sealed record EventLayout
{
    /// <summary>What stands in a path for any element of an array.</summary>
    public const string Element = "[]";

    /// <summary>What stands in a path for any key that is data.</summary>
    public const string AnyKey = "*";

    public static EventLayout Default { get; } = new();

    /// <summary>The objects whose keys are data. The event itself has the empty path.</summary>
    public IReadOnlyList<MapLayout> Maps { get; init; } = [];

    /// <summary>Paths that keep their last key, though it is in a map or looks like an id.</summary>
    public IReadOnlyList<string> Named { get; init; } = [];

    /// <summary>Paths whose text is a decimal in base64, as Kafka Connect writes it.</summary>
    public IReadOnlyList<string> Decimals { get; init; } = [];

    /// <summary>Paths whose values are given as they are written, since a plan or the user counts on that.</summary>
    public IReadOnlyList<string> Verbatim { get; init; } = [];

    /// <summary>Whether the plan dates from when arrays, maps and strings were not opened, as in format 1.</summary>
    public bool PredatesOpening { get; init; }

    [JsonIgnore]
    public bool IsDefault => Maps.Count + Named.Count + Decimals.Count + Verbatim.Count == 0;

    /// <summary>The layout under which a plan of format 1 sees what it saw when it was made.</summary>
    public static EventLayout Before(IEnumerable<Field> fields) => new()
    {
        Verbatim = [.. fields.Where(field => field.IsWatched || field.IsClock).Select(field => field.Name)],
        PredatesOpening = true,
    };

    /// <summary>Whether one event may have many values at a path.</summary>
    public static bool Repeats(string path) =>
        path.Contains(Element, StringComparison.Ordinal)
        || $".{path}.".Contains($".{AnyKey}.", StringComparison.Ordinal);

    /// <summary>Whether a path lies inside the value at another.</summary>
    public static bool IsUnder(string path, string parent) =>
        path.Length > parent.Length && path.StartsWith(parent, StringComparison.OrdinalIgnoreCase)
        && (path[parent.Length] == '.' || path.AsSpan(parent.Length).StartsWith(Element));
}

/// <param name="NumberedOnly">
/// Whether keys with no digit are ordinary fields that share the object with the data.
/// </param>
internal sealed record MapLayout(string Path, bool NumberedOnly);
