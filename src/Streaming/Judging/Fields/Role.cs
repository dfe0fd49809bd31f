namespace Driftd.Streaming.Judging.Fields;

/// <summary>What a field is, by how it has behaved. It decides which signs are read.</summary>
internal enum Role
{
    /// <summary>Too few of its values have been seen.</summary>
    Unknown,
    Number,

    /// <summary>A few whole numbers, whose shares matter and whose mean does not.</summary>
    Code,
    Counter,
    Time,
    Category,
    Id,
    Text,
    List,
    Vector,
}
