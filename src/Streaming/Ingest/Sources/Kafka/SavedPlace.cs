using System.IO.Hashing;
using System.Text;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Sources.Kafka;

/// <summary>
/// Offsets, and which topic of which cluster they are of. They are saved as one map, the rest under negative keys.
/// </summary>
/// <param name="Timestamp">The Kafka timestamp of the last message that was read.</param>
internal sealed record SavedPlace(IReadOnlyDictionary<int, long> Offsets, long? Topic, long? Cluster, long? Timestamp)
{
    public const int OtherKeys = 3;

    private const int TopicKey = -1, ClusterKey = -2, TimestampKey = -3;

    public static SavedPlace Unknown { get; } = new(new Dictionary<int, long>(), null, null, null);

    public static long? HashOf(string? id) =>
        id is null ? null : (long)XxHash3.HashToUInt64(Encoding.UTF8.GetBytes(id));

    public static SavedPlace Read(IReadOnlyDictionary<int, long> resume)
    {
        long? Under(int key) => resume.TryGetValue(key, out long value) ? value : null;
        return new SavedPlace(
            resume.Where(entry => entry.Key >= 0).ToDictionary(),
            Under(TopicKey),
            Under(ClusterKey),
            Under(TimestampKey)
        );
    }

    /// <summary>Adds all but the offsets to a map that has them.</summary>
    public Dictionary<int, long> AddTo(Dictionary<int, long> resume)
    {
        foreach (
            (int key, long? value) in (ReadOnlySpan<(int, long?)>)
                [(TopicKey, Topic), (ClusterKey, Cluster), (TimestampKey, Timestamp)]
        )
        {
            if (value is { } known and not TimeText.None)
            {
                resume[key] = known;
            }
        }

        return resume;
    }
}
