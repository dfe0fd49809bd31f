namespace Driftd.Streaming.Judging.Signs;

/// <summary>What a field is, by how it has behaved. It decides which signs are read.</summary>
internal enum Behaviour
{
    Number,

    /// <summary>A few whole numbers, whose shares matter and whose mean does not.</summary>
    Code,

    /// <summary>Whole numbers that succeed each other, such as months and build numbers.</summary>
    Calendar,
    Counter,
    Time,
    Category,
    Id,
    Text,
    List,
    Vector,
}
