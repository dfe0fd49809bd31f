using System.Diagnostics;
using Confluent.Kafka;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Sources.Kafka;

/// <summary>A consumer, and where it stands in each partition. For one thread.</summary>
internal sealed class TopicReader : IDisposable
{
    // A dead worker's partitions wait this long for a new owner. A needless rebalance costs only a few seconds of rereading.
    private const int SessionMilliseconds = 10_000;

    private static readonly TimeSpan MetadataPatience = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan DiscoveryInterval = TimeSpan.FromMinutes(1);

    private readonly KafkaSettings _settings;
    private readonly bool _shared;
    private readonly Action<string> _warn;
    private readonly IConsumer<Ignore, bool> _consumer;
    private readonly PayloadCopier _copier = new();
    private readonly Dictionary<int, long> _next;
    private readonly Dictionary<int, bool> _backlog = [];
    private readonly HashSet<int> _paused = [];
    private long? _lastDiscovery;
    private bool _interrupted;

    /// <param name="shared">Whether the group deals out the partitions. Otherwise this reads them all, and a restart waits for nobody.</param>
    public TopicReader(KafkaSettings settings, bool shared, IReadOnlyDictionary<int, long> resume, Action<string> warn)
    {
        (_settings, _shared, _next, _warn) = (settings, shared, new(resume), warn);
        var defaults = new ConsumerConfig
        {
            GroupId = settings.Group ?? $"driftd-{Guid.NewGuid():N}",
            EnableAutoCommit = settings.Group is not null,
            EnableAutoOffsetStore = false,
            AutoOffsetReset = settings.StartAtEnd ? AutoOffsetReset.Latest : AutoOffsetReset.Earliest,
            EnablePartitionEof = true,
            QueuedMaxMessagesKbytes = 16 << 10,
            FetchQueueBackoffMs = 5,
            ConsumeResultFields = "timestamp",
        };
        if (settings.Properties.GetValueOrDefault("group.protocol") != "consumer")
        {
            // Under the newer protocol this is the broker's to set.
            defaults.SessionTimeoutMs = SessionMilliseconds;
        }

        _consumer = settings.Connect(defaults, config => new ConsumerBuilder<Ignore, bool>(config)
            .SetValueDeserializer(_copier)
            .SetErrorHandler((_, error) => Interrupted(error))
            .SetLogHandler((_, _) => { })
            .SetPartitionsAssignedHandler((_, partitions) => Assigned(partitions))
            .SetPartitionsRevokedHandler((_, partitions) => Revoked(partitions))
            .Build());
        if (shared)
        {
            _consumer.Subscribe(settings.Topic);
        }
    }

    /// <summary>How many partitions the topic has; 0 until that is known.</summary>
    public int Partitions { get; private set; }

    /// <summary>Whether there is anything new since the last <see cref="Stamp"/>.</summary>
    public bool HasNews { get; private set; }

    /// <summary>The client's own lag counts from the committed offset, so it would include the open pane. -1 if unknown.</summary>
    public long Lag => _backlog.Count == 0 ? -1
        : _backlog.Keys.Sum(partition => _next.TryGetValue(partition, out long next) ? Math.Max(0, _consumer.GetWatermarkOffsets(Of(partition)).High - next) : 0);

    /// <summary>Adds the next message to the batch; returns false if none came in time.</summary>
    public bool Poll(EventBatch batch, TimeSpan wait)
    {
        ConsumeResult<Ignore, bool>? result;
        try
        {
            result = _consumer.Consume(wait);
        }
        catch (ConsumeException error) when (!error.Error.IsFatal)
        {
            _warn($"kafka: {_settings.Topic}: {error.Error.Reason}");
            return false;
        }

        if (result is null)
        {
            return false;
        }

        int partition = result.Partition;
        if (!_next.ContainsKey(partition))
        {
            batch.Starts[partition] = (result.Offset, batch.Count);
        }

        // The end of an empty partition is a position too: with "start: latest", a restart would else skip what came meanwhile.
        (_next[partition], _backlog[partition], HasNews) = (result.Offset + (result.IsPartitionEOF ? 0 : 1), !result.IsPartitionEOF, true);
        if (result.Message is { Value: true, Timestamp: var sent })
        {
            batch.Add(_copier.Payload, new EventPlace(partition, result.Offset), sent.Type == TimestampType.NotAvailable ? TimeText.None : sent.UnixTimestampMs);
        }
        else if (!result.IsPartitionEOF)
        {
            batch.Tombstones++;
        }

        return true;
    }

    /// <summary>Writes on a batch where reading stands after it.</summary>
    public void Stamp(EventBatch batch) => (batch.Resume, batch.Backlog, HasNews) = (new Dictionary<int, long>(_next), new Dictionary<int, bool>(_backlog), false);

    /// <summary>Goes on from another offset, if the partition is still ours.</summary>
    public void Seek(int partition, long offset, EventBatch batch)
    {
        if (_backlog.ContainsKey(partition) && TrySeek(partition, offset))
        {
            (_next[partition], batch.Starts[partition]) = (offset, (offset, batch.Count));
            SetBacklog(partition);
        }
    }

    /// <summary>Pauses these partitions, and resumes the others.</summary>
    public void PauseOnly(Func<int, bool> waits)
    {
        foreach (int partition in _backlog.Keys.Where(partition => waits(partition) != _paused.Contains(partition)).ToList())
        {
            if (_paused.Remove(partition))
            {
                // The client goes on after the last message that it handed over, even if there has been a seek since.
                Try(() => _consumer.Resume([Of(partition)]));
                _ = _next.TryGetValue(partition, out long next) && TrySeek(partition, next);
            }
            else
            {
                // Whatever comes while it is paused goes unseen.
                SetBacklog(partition);
                _paused.Add(partition);
                Try(() => _consumer.Pause([Of(partition)]));
            }
        }
    }

    /// <summary>Marks offsets for the next commit. Those of a partition that has moved are its new owner's business.</summary>
    public void Store(IReadOnlyDictionary<int, long> offsets)
    {
        foreach ((int partition, long offset) in offsets.Where(safe => _backlog.ContainsKey(safe.Key)))
        {
            Try(() => _consumer.StoreOffset(new TopicPartitionOffset(Of(partition), offset)));
        }
    }

    /// <summary>Looks for new partitions now and then, and recovers from a loss of the brokers.</summary>
    public void Maintain()
    {
        if (_interrupted)
        {
            // Nothing is known of the partitions now, so none may be taken for idle. The client reports each end only
            // once, unless it is paused and resumed.
            _interrupted = false;
            PauseOnly(_ => true);
        }

        if (_lastDiscovery is not { } last || Stopwatch.GetElapsedTime(last) >= (Partitions == 0 ? MetadataPatience : DiscoveryInterval))
        {
            Try(Discover);
            _lastDiscovery = Stopwatch.GetTimestamp();
        }
    }

    /// <summary>Commits what was stored, and leaves the group.</summary>
    public void Dispose()
    {
        Try(_consumer.Close);
        _consumer.Dispose();
    }

    private TopicPartition Of(int partition) => new(_settings.Topic, partition);

    private void Discover()
    {
        using IAdminClient admin = new DependentAdminClientBuilder(_consumer.Handle).Build();
        TopicMetadata topic = admin.GetMetadata(_settings.Topic, MetadataPatience).Topics[0];
        Partitions = topic.Error.IsError ? throw new KafkaException(topic.Error) : topic.Partitions.Count;
        if (!_shared && Partitions > _backlog.Count)
        {
            List<TopicPartition> added = [.. Enumerable.Range(0, Partitions).Except(_backlog.Keys).Select(Of)];

            // Our own position beats the group's, which trails it.
            Offset first = _settings.Group is not null ? Offset.Unset : _settings.StartAtEnd ? Offset.End : Offset.Beginning;
            _consumer.IncrementalAssign(added.Select(partition => new TopicPartitionOffset(partition, _next.TryGetValue(partition.Partition, out long next) ? next : first)));
            Assigned(added);
        }
    }

    private void Interrupted(Error error)
    {
        _warn($"kafka: {error.Reason}");
        _interrupted |= error.Code == ErrorCode.Local_AllBrokersDown;
    }

    private void Assigned(List<TopicPartition> partitions) => partitions.ForEach(partition => SetBacklog(partition.Partition));

    private void SetBacklog(int partition) => (_backlog[partition], HasNews) = (true, true);

    private bool TrySeek(int partition, long offset) => Try(() => _consumer.Seek(new TopicPartitionOffset(Of(partition), offset)));

    private void Revoked(List<TopicPartitionOffset> partitions)
    {
        foreach (int partition in partitions.Select(partition => partition.Partition.Value))
        {
            if (_paused.Remove(partition))
            {
                Try(() => _consumer.Resume([Of(partition)]));
            }

            _backlog.Remove(partition);
            _next.Remove(partition);
        }

        HasNews = true;
    }

    private bool Try(Action call)
    {
        try
        {
            call();
            return true;
        }
        catch (KafkaException error)
        {
            // This one says only that the partition has just moved.
            if (error.Error.Code != ErrorCode.Local_State)
            {
                _warn($"kafka: {_settings.Topic}: {error.Error.Reason}");
            }

            return false;
        }
    }
}
