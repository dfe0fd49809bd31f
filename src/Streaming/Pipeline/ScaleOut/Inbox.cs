using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources;

namespace Driftd.Streaming.Pipeline.ScaleOut;

/// <summary>Reads a monitor's messages from one of its <see cref="PaneTopics"/>.</summary>
internal sealed class Inbox(MonitorContext context, IEventSource source, PaneTopics topics)
{
    private readonly SourceStage _sourceStage = new(source, context.Clock);
    private readonly Chunks _chunks = new(topics.Monitor, topics.Settings);

    /// <summary>Whether messages made under other settings deserve a warning.</summary>
    public bool MindsOtherSettings { get; init; }

    public void AddTo(Stages stages, IReadOnlyDictionary<int, long>? resume = null) =>
        _sourceStage.AddTo(stages, resume);

    /// <summary>Gives a batch at least once a second, if need be with no message in it.</summary>
    public async IAsyncEnumerable<MessageBatch> ReadAsync()
    {
        await foreach (EventBatch batch in _sourceStage.Queue.Reader.ReadAllAsync())
        {
            var polled = new MessageBatch(
                [.. Enumerable.Range(0, batch.Count).Select(i => Join(batch, i)).OfType<byte[]>()],
                batch.Resume,
                batch.Backlog?.GetValueOrDefault(0, true) == false
            )
            {
                CatchingUp = batch.CatchingUp,
            };
            _sourceStage.Queue.Return(batch);
            yield return polled;
        }
    }

    private byte[]? Join(EventBatch batch, int index)
    {
        try
        {
            return _chunks.Join(batch[index]);
        }
        catch (InputException foreign)
        {
            if (MindsOtherSettings)
            {
                context.Observer.OnWarning($"skipped {source.Describe(batch.Place(index))}: {foreign.Message}");
            }

            return null;
        }
    }

    /// <param name="Resume">Where reading goes on after it; null if unchanged.</param>
    /// <param name="IsLast">Whether the topic held nothing more.</param>
    internal sealed record MessageBatch(List<byte[]> Messages, IReadOnlyDictionary<int, long>? Resume, bool IsLast)
    {
        /// <summary>Null if unchanged.</summary>
        public bool? CatchingUp { get; init; }
    }
}
