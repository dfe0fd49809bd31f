using System.Buffers;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats;
using Driftd.Streaming.Ingest.Formats.Json;

namespace Driftd.Streaming.Ingest.Sources;

/// <summary>Events on their way through the pipeline: first as bytes, then also as rows. Pooled by a <see cref="BatchQueue"/>.</summary>
internal sealed class EventBatch
{
    // Just under a power of two, so that the last event does not double the buffer.
    private const int FullBytes = 120 << 10;
    private const int FullEvents = 1024;

    private readonly ArrayBufferWriter<byte> _bytes = new();
    private readonly List<Entry> _entries = [];

    public IEventFormat Format { get; set; } = JsonFormat.Instance;

    public int Count => _entries.Count;

    public int Bytes => _bytes.WrittenCount;

    public bool IsFull => Count >= FullEvents || Bytes >= FullBytes;

    /// <summary>The number in the stream of the first event, counting from 1.</summary>
    public long FirstRow { get; set; }

    /// <summary>Whether its events and rejections are already in the monitor's counters.</summary>
    public bool Counted { get; set; }

    public int Tombstones { get; set; }

    /// <summary>Where the source would go on after this batch; it alone gives the entries a meaning. Null if unchanged.</summary>
    public IReadOnlyDictionary<int, long>? Resume { get; set; }

    /// <summary>Whether the source could not resume after this batch, so that no checkpoint may be taken there.</summary>
    public bool Continues { get; set; }

    /// <summary>For each partition that the source reads, whether more of it is waiting. Null if unchanged.</summary>
    public IReadOnlyDictionary<int, bool>? Backlog { get; set; }

    /// <summary>The partitions whose reading begins anew at an offset, from an event of this batch on.</summary>
    public Dictionary<int, (long Offset, int Event)> Starts { get; } = [];

    /// <summary>What the decoding stage keeps with the batch, so that its buffers are pooled too.</summary>
    public object? Decoded { get; set; }

    /// <summary>The events that gave no row, by their number in the batch.</summary>
    public List<(int Event, Rejection Why)> Rejections { get; } = [];

    public ReadOnlySpan<byte> this[int index] => _bytes.WrittenSpan.Slice(_entries[index].Start, _entries[index].Length);

    public EventPlace Place(int index) => _entries[index].Place;

    public long Arrival(int index) => _entries[index].Arrival;

    /// <summary>Why the source already gave up on an event, if it did.</summary>
    public Rejection? Refusal(int index) => _entries[index].Refusal;

    /// <param name="arrival">When the event was sent or received, or <see cref="TimeText.None"/>.</param>
    public void Add(ReadOnlySpan<byte> bytes, EventPlace place, long arrival, Rejection? refusal = null)
    {
        if (bytes.Length > Limits.EventBytes)
        {
            refusal = Rejection.TooLarge;
            bytes = bytes[..1024];
        }

        _entries.Add(new Entry(Bytes, bytes.Length, place, arrival, refusal));
        _bytes.Write(bytes);
    }

    public void Clear()
    {
        _bytes.ResetWrittenCount();
        _entries.Clear();
        Starts.Clear();
        (Tombstones, Resume, Backlog, Continues, Counted) = (0, null, null, false, false);
    }

    private readonly record struct Entry(int Start, int Length, EventPlace Place, long Arrival, Rejection? Refusal);
}
