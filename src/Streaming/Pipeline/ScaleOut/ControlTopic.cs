using Driftd.Core.Sketches;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats.Json;
using Driftd.Streaming.Ingest.Sources.Kafka;

namespace Driftd.Streaming.Pipeline.ScaleOut;

/// <summary>
/// Follows the topic on which a monitor's processes agree. The plan is the one that an evaluator last ruled, or else
/// the first that a worker proposed.
/// </summary>
internal sealed class ControlTopic(MonitorContext context, PaneTopics topics) : IDisposable
{
    public const long HorizonLifetime = 30_000;

    private readonly KafkaSource _source = new(topics.Control, JsonFormat.Instance, context.Observer.OnWarning);
    private readonly TaskCompletionSource<SharedPlan> _agreed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private byte[]? _plan;
    private (long Time, long Heard) _horizon = (long.MaxValue, 0);

    private enum Kind : byte
    {
        Proposal,
        Announcement,
        Rewind,
        Horizon,
    }

    public Task<SharedPlan> Agreed => _agreed.Task;

    /// <summary>Why the topic cannot be read. It need not exist before the first proposal.</summary>
    public string? Problem => _source.IsMissing ? null : _source.Problem;

    /// <summary>The time that workers may read up to. It lapses, so that they go on without an evaluator.</summary>
    private long Horizon => context.Now - _horizon.Heard < HorizonLifetime ? _horizon.Time : long.MaxValue;

    public static byte[] ReadUpTo(long time) => Pack(Kind.Horizon, writer => writer.Write(time));

    public static byte[] Proposal(SharedPlan plan) =>
        Pack(Kind.Proposal, writer => writer.WriteArray<byte>(plan.Bytes));

    public static byte[] Announcement(SharedPlan plan) =>
        Pack(Kind.Announcement, writer => writer.WriteArray<byte>(plan.Bytes));

    public static byte[] Request(Rewind rewind) => Pack(Kind.Rewind, writer =>
    {
        writer.Write(rewind.Partition);
        writer.Write(rewind.Run);
        writer.Write(rewind.Offset);
    });

    /// <summary>
    /// Adds the stages that follow the topic. They fail if an evaluator overrules the plan that was agreed.
    /// </summary>
    public void AddTo(Stages stages, Action<Rewind> requested, Action<long>? limited = null)
    {
        var inbox = new Inbox(context, _source, topics);
        inbox.AddTo(stages);
        stages.Add(async _ =>
        {
            await foreach (Inbox.MessageBatch polled in inbox.ReadAsync())
            {
                polled.Messages.ForEach(message => Take(message, requested));
                limited?.Invoke(Horizon);
                if (polled.IsLast && _plan is not null)
                {
                    Agree(_plan);
                }
            }
        });
    }

    public void Dispose() => _source.Dispose();

    private static byte[] Pack(Kind kind, Action<BinaryWriter> write) => Blob.Pack(writer =>
    {
        writer.Write((byte)kind);
        write(writer);
    });

    private void Take(byte[] message, Action<Rewind> requested)
    {
        try
        {
            Blob.Unpack(message, $"a message in {topics.Control.Topic}", reader =>
            {
                switch ((Kind)reader.ReadByte())
                {
                    case Kind.Proposal:
                        _plan ??= reader.ReadArray<byte>();
                        break;
                    case Kind.Announcement:
                        _plan = reader.ReadArray<byte>();
                        break;
                    case Kind.Horizon:
                        _horizon = (reader.ReadInt64(), context.Now);
                        break;
                    case Kind.Rewind:
                        requested(new Rewind(reader.ReadInt32(), reader.ReadInt64(), reader.ReadInt64()));
                        break;
                }
            });
        }
        catch (InputException damaged)
        {
            context.Observer.OnWarning(damaged.Message);
        }
    }

    private void Agree(byte[] plan)
    {
        if (!Agreed.IsCompleted)
        {
            _agreed.SetResult(SharedPlan.Unpack(plan, context.Settings.FieldRules));
        }
        else if (!plan.AsSpan().SequenceEqual(Agreed.Result.Bytes))
        {
            throw new OperationalException(
                "the evaluator has published another plan, and this worker starts again to follow it"
            );
        }
    }
}
