using System.Collections.Concurrent;
using Driftd.Core.Numerics;
using Driftd.Streaming.Ingest.Sources;
using Driftd.Streaming.Ingest.Sources.Kafka;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Pipeline.ScaleOut;

/// <summary>
/// The first half of a monitor, for the partitions that the consumer group gives this process. It keeps no state.
/// </summary>
internal sealed class WorkerPipeline(MonitorContext context, PaneTopics topics) : IPipeline
{
    // Whatever is not published by then is read again by the next owner.
    private static readonly TimeSpan DrainLimit = TimeSpan.FromSeconds(3);

    private readonly ISharedSource _source = (ISharedSource)context.Source;
    private readonly ConcurrentQueue<Rewind> _rewinds = new();
    private Func<string?>? _controlProblem;

    public string? Problem => _controlProblem?.Invoke();

    public async Task RunAsync(CancellationToken stop)
    {
        using var outbox = new Outbox(topics, context.Observer.OnWarning);
        using var control = new ControlTopic(context, topics);
        _controlProblem = () => control.Problem;
        var decodeStage = new DecodeStage(
            context,
            () => control.Agreed.IsCompleted ? control.Agreed.Result.Plan : null,
            (plan, halt) => ProposeAsync(plan, control, outbox, halt)
        );
        var stages = new Stages();
        _source.IsShared = true;
        control.AddTo(stages, _rewinds.Enqueue, _source.ReadUpTo);
        decodeStage.AddTo(stages);
        stages.Add(halt => PackAsync(decodeStage, control, outbox, halt));
        await stages.RunAsync(stop);
    }

    public Task<string?> AskAsync(Request request, CancellationToken cancel) =>
        Task.FromResult<string?>("this process is a worker; the reference is the evaluator's");

    private async Task<PanePlan> ProposeAsync(
        PanePlan plan,
        ControlTopic control,
        Outbox outbox,
        CancellationToken halt
    )
    {
        if (context.Settings.Reference.File is null)
        {
            await outbox.SendAsync(topics.Control, ControlTopic.Proposal(SharedPlan.Of(plan))).WaitAsync(halt);
        }
        else
        {
            context.Observer.OnNotice("waiting for the evaluator, which makes the plan from the reference file");
        }

        return (await control.Agreed.WaitAsync(halt)).Plan;
    }

    private async Task PackAsync(DecodeStage decodeStage, ControlTopic control, Outbox outbox, CancellationToken halt)
    {
        using var patience = new CancellationTokenSource();
        await using CancellationTokenRegistration halting = halt.Register(() => patience.CancelAfter(DrainLimit));
        var aggregates = new List<PartialAggregate>();
        Task published = Task.CompletedTask;
        Aggregator? aggregator = null;

        // One round is on its way while the next is made, so slow brokers pause the reading.
        async Task PublishAsync()
        {
            if (aggregates.Count > 0 || published.IsFaulted)
            {
                await published.WaitAsync(patience.Token);
                published = SendAsync([.. aggregates], control.Agreed.Result, outbox);
                aggregates.Clear();
            }
        }

        await foreach (EventBatch batch in decodeStage.BatchesAsync())
        {
            (aggregator ??= Start(control.Agreed.Result.Plan)).Add(batch, aggregates);
            await PublishAsync();
        }

        aggregator?.SealAll(aggregates);
        await PublishAsync();
        await published.WaitAsync(patience.Token);
    }

    private Aggregator Start(PanePlan plan)
    {
        (context.Status.Plan, context.Status.Learnt) = (plan, 1);
        context.Observer.OnNotice($"publishing panes to {topics.Aggregates.Topic}");
        return new Aggregator(context, _source, plan, _rewinds, new SeededRandom(Random.Shared.NextInt64()));
    }

    private async Task SendAsync(PartialAggregate[] aggregates, SharedPlan plan, Outbox outbox)
    {
        await Task.WhenAll(aggregates.Select(aggregate => outbox.SendAsync(topics.Aggregates, aggregate.Pack(plan))));
        _source.Commit(
            aggregates
                .GroupBy(aggregate => aggregate.Partition)
                .ToDictionary(partition => partition.Key, partition => partition.Last().To)
        );
    }
}
