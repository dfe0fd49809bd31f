namespace Driftd.Streaming.Events;

internal enum FieldKind
{
    Number,
    Category,
    Boolean,

    /// <summary>An array of numbers of a fixed length, such as an embedding.</summary>
    Vector,

    /// <summary>Free text, watched by its length.</summary>
    Text,
    Time,
    Ignored,
}
