using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources;

namespace Driftd.Streaming.Pipeline.ScaleOut;

/// <summary>Reads a monitor's messages from one of its <see cref="PaneTopics"/>.</summary>
internal sealed class Inbox(MonitorContext context, IEventSource source, PaneTopics topics)
{
    private readonly Feed _feed = new(source, context.Clock);
    private readonly Chunks _chunks = new(topics.Monitor, topics.Settings);

    /// <summary>Whether messages made under other settings deserve a warning.</summary>
    public bool MindsOtherSettings { get; init; }

    public void AddTo(Stages stages, IReadOnlyDictionary<int, long>? resume = null) => _feed.AddTo(stages, resume);

    /// <summary>Gives mail at least once a second, if need be with no message in it.</summary>
    public async IAsyncEnumerable<Mail> ReadAsync()
    {
        await foreach (EventBatch batch in _feed.Queue.Reader.ReadAllAsync())
        {
            var mail = new Mail([.. Enumerable.Range(0, batch.Count).Select(i => Join(batch, i)).OfType<byte[]>()], batch.Resume, batch.Backlog?.GetValueOrDefault(0, true) == false)
            {
                CatchingUp = batch.CatchingUp,
            };
            _feed.Queue.Return(batch);
            yield return mail;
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
    internal sealed record Mail(List<byte[]> Messages, IReadOnlyDictionary<int, long>? Resume, bool IsLast)
    {
        /// <summary>Null if unchanged.</summary>
        public bool? CatchingUp { get; init; }
    }
}
