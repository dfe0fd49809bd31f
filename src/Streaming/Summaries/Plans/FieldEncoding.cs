namespace Driftd.Streaming.Summaries.Plans;

/// <summary>How one field becomes coordinates of a point.</summary>
/// <param name="Start">The first of its columns.</param>
/// <param name="Count">Its columns, without the one for a missing value.</param>
/// <param name="MarksMissing">Whether one more column is non-zero where the value is missing.</param>
/// <param name="Centres">What is subtracted from each of its numbers.</param>
/// <param name="Scales">What each of its numbers is then divided by.</param>
internal sealed record FieldEncoding(int Start, int Count, bool MarksMissing, double[] Centres, double[] Scales)
{
    /// <summary>For an embedding, a second way to look at its mean. Points are not whitened.</summary>
    public Whitening? Whitening { get; init; }

    public int End => Start + Count + (MarksMissing ? 1 : 0);

    /// <summary>All of the field's columns.</summary>
    public IEnumerable<int> Columns() => Enumerable.Range(Start, End - Start);
}
