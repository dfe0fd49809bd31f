using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Sources.Kafka;

/// <summary>How many events a topic got between two times, and the window that suits that.</summary>
/// <param name="Ends">The sum of its partitions' end offsets at the second time.</param>
internal sealed record TopicPace(long Events, long Since, long Until, long Ends)
{
    private const int EventsInAWindow = 200;
    private const long LeastSpan = 15_000;

    public static IReadOnlyList<Extent> Windows { get; } = [.. "1m 5m 15m 1h 6h 1d".Split(' ').Select(Extent.Parse)];

    /// <summary>The window of a topic that has shown no pace yet.</summary>
    public static Extent UsualWindow { get; } = Extent.Parse("1h");

    /// <summary>Of a topic that could not be read.</summary>
    public static TopicPace Unknown { get; } = new(0, 0, 0, -1);

    /// <summary>The shortest that holds enough events on average.</summary>
    public Extent Window => Events == 0 ? UsualWindow
        : Windows.FirstOrDefault(size => (double)Events * size.Amount / Span >= EventsInAWindow, Windows[^1]);

    private long Span => Math.Max(LeastSpan, Until - Since);

    /// <summary>Whether four times as long has gone by as it was measured over.</summary>
    public bool IsOutgrown(long now) => Events == 0 || now - Since >= 4 * Span;

    /// <summary>The pace with what has come since.</summary>
    public TopicPace Later(long ends, long now) =>
        ends > Ends ? new TopicPace(Events + ends - Ends, Since, now, ends)
        : Events == 0 ? new TopicPace(0, now, now, ends)
        : this;
}
