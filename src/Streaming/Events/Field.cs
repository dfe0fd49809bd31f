namespace Driftd.Streaming.Events;

/// <summary>One field of the events. Nested JSON is flattened, so a name may be <c>a.b</c>.</summary>
internal sealed record Field(string Name, FieldKind Kind)
{
    /// <summary>How many numbers a value has: the length of a vector, else 1.</summary>
    public int Length { get; init; } = 1;

    /// <summary>Why the field is left out, for the user.</summary>
    public string? Reason { get; init; }

    /// <summary>The values of a category or boolean that have a code of their own: their index here.</summary>
    public IReadOnlyList<string> Categories { get; init; } = [];

    /// <summary>Whether the field's values must never be shown.</summary>
    public bool Redacted { get; init; }

    /// <summary>Whether vectors are compared by their direction alone.</summary>
    public bool Cosine { get; init; }

    /// <summary>Whether a category has so many values that ones never seen before are normal.</summary>
    public bool OpenEnded { get; init; }

    /// <summary>Whether this is the field that gives an event its time.</summary>
    public bool IsClock { get; init; }

    public DateOrder DateOrder { get; init; }

    /// <summary>Whether it is left out only because it had next to no values, so that getting some is news.</summary>
    public bool IsEmpty { get; init; }

    public bool IsWatched => Kind is not (FieldKind.Time or FieldKind.Ignored);

    public bool IsCategorical => Kind is FieldKind.Category or FieldKind.Boolean;
}
