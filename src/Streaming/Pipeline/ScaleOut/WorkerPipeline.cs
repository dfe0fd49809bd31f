using System.Collections.Concurrent;
using Driftd.Core.Numerics;
using Driftd.Streaming.Ingest.Sources;
using Driftd.Streaming.Ingest.Sources.Kafka;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Pipeline.ScaleOut;

/// <summary>The first half of a monitor, for the partitions that the consumer group gives this process. It keeps no state.</summary>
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
        var intake = new Intake(context, () => control.Agreed.IsCompleted ? control.Agreed.Result.Plan : null, (plan, halt) => ProposeAsync(plan, control, outbox, halt));
        var stages = new Stages();
        _source.IsShared = true;
        control.AddTo(stages, _rewinds.Enqueue, _source.ReadUpTo);
        intake.AddTo(stages);
        stages.Add(halt => PackAsync(intake, control, outbox, halt));
        await stages.RunAsync(stop);
    }

    public Task<string?> AskAsync(Request request, CancellationToken cancel) => Task.FromResult<string?>("this process is a worker; the reference is the evaluator's");

    private async Task<PanePlan> ProposeAsync(PanePlan plan, ControlTopic control, Outbox outbox, CancellationToken halt)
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

    private async Task PackAsync(Intake intake, ControlTopic control, Outbox outbox, CancellationToken halt)
    {
        using var patience = new CancellationTokenSource();
        await using CancellationTokenRegistration halting = halt.Register(() => patience.CancelAfter(DrainLimit));
        var parcels = new List<Parcel>();
        Task published = Task.CompletedTask;
        Packer? packer = null;

        // One round is on its way while the next is made, so slow brokers pause the reading.
        async Task PublishAsync()
        {
            if (parcels.Count > 0 || published.IsFaulted)
            {
                await published.WaitAsync(patience.Token);
                published = SendAsync([.. parcels], control.Agreed.Result, outbox);
                parcels.Clear();
            }
        }

        await foreach (EventBatch batch in intake.BatchesAsync())
        {
            (packer ??= Start(control.Agreed.Result.Plan)).Add(batch, parcels);
            await PublishAsync();
        }

        packer?.SealAll(parcels);
        await PublishAsync();
        await published.WaitAsync(patience.Token);
    }

    private Packer Start(PanePlan plan)
    {
        (context.Status.Plan, context.Status.Learnt) = (plan, 1);
        context.Observer.OnNotice($"publishing panes to {topics.Parcels.Topic}");
        return new Packer(context, _source, plan, _rewinds, new SeededRandom(Random.Shared.NextInt64()));
    }

    private async Task SendAsync(Parcel[] parcels, SharedPlan plan, Outbox outbox)
    {
        await Task.WhenAll(parcels.Select(parcel => outbox.SendAsync(topics.Parcels, parcel.Pack(plan))));
        _source.Commit(parcels.GroupBy(parcel => parcel.Partition).ToDictionary(partition => partition.Key, partition => partition.Last().To));
    }
}
