namespace Driftd.Streaming.Summaries.Profiles;

/// <summary>One value of one event, with all that a profile needs to know of it.</summary>
internal struct Value
{
    /// <summary>The bits of <see cref="Number"/> where it stands for the value, else a hash of the text.</summary>
    public long Key;

    /// <summary>The number, a time in milliseconds, the length of a list or the norm of a vector.</summary>
    public double Number;

    public long Shape;

    /// <summary>Where its text, or a vector's numbers as floats, are among the bytes.</summary>
    public int Start, Length;

    public int Path;
    public TextTraits Traits;
    public ValueKind Kind;
}

/// <summary>The kinds before <see cref="Text"/> are keyed by their number.</summary>
internal enum ValueKind : byte
{
    Number,
    Boolean,
    List,
    Vector,

    /// <summary>A number in quotes.</summary>
    Quoted,
    Text,

    /// <summary>Text that is a date or a time.</summary>
    Time,
}
