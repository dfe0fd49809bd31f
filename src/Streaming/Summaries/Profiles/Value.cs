namespace Driftd.Streaming.Summaries.Profiles;

/// <summary>One value of one event.</summary>
/// <param name="key">The bits of its number where that stands for it, else a hash of its text.</param>
/// <param name="form">
/// For a text or a vector, the number of its <see cref="ValueForm"/> on the tape. For a number, 1 if it is blunt.
/// </param>
internal readonly struct Value(long key, int row, ValueKind kind, int form = 0)
{
    private const int KindBits = 3;

    private readonly int _formAndKind = (form << KindBits) | (int)kind;

    public int Row { get; } = row;

    public long Key { get; } = key;

    public ValueKind Kind => (ValueKind)(_formAndKind & ((1 << KindBits) - 1));

    public int Form => _formAndKind >> KindBits;

    public bool HasForm => Kind is >= ValueKind.Vector and <= ValueKind.Time;

    public bool IsPlainNumber => _formAndKind == 0;
}

/// <summary>How a text or a vector is written.</summary>
/// <param name="Length">Of the whole text in bytes, or of the vector in numbers.</param>
/// <param name="Start">Where its first <paramref name="Kept"/> bytes are on the tape. A vector's are floats.</param>
internal readonly record struct ValueForm(long Shape, int Length, TextTraits Traits, int Start = 0, int Kept = 0);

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

    /// <summary>Text that holds JSON, whose values come under paths of their own.</summary>
    Json,
}
