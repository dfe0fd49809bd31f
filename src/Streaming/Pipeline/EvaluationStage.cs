using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Judging.References;
using Driftd.Streaming.State;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Pipeline;

/// <summary>
/// Runs the evaluator and saves its state. A verdict is published only once it is saved together with the panes and
/// offsets behind it, so that a restart neither repeats nor forgets one.
/// </summary>
internal sealed class EvaluationStage(MonitorContext context)
{
    private readonly List<(Verdict Verdict, IReadOnlyList<Alert> Alerts)> _unpublished = [];
    private readonly List<Verdict> _unsaved = [];
    private readonly Dictionary<string, byte[]> _changedParts = [];
    private readonly List<TaskCompletionSource<string?>> _accepted = [];
    private long _savedRevision = -1;
    private bool _evaluatorChanged, _upstreamIsCurrent;

    public Evaluator? Evaluator { get; private set; }

    /// <summary>Starts from the saved state, which it returns, or else from a reference file if there is one.</summary>
    public async Task<SavedMonitor?> PrepareAsync(CancellationToken stop)
    {
        SavedMonitor? saved = context.Store?.Load();
        if (saved is not null)
        {
            Restore(saved);
        }
        else if (context.Settings.Reference.File is { } file)
        {
            Reference reference = await ReferenceBuilder.LoadAsync(file, context.Settings, context.Observer, context.Clock, stop, context.Source.IsLive);
            Start(reference.Pooled.Plan).Use(reference);
        }

        return saved;
    }

    public void Handle(Step step)
    {
        switch (step)
        {
            case Step.Planned planned:
                Start(planned.Plan);
                break;
            case Step.Closed closed:
                (_evaluatorChanged, _upstreamIsCurrent) = (true, false);
                Evaluator!.Add(closed.Pane);
                break;
            case Step.Quiet quiet:
                Evaluator!.Quiet(quiet.Length, quiet.Over);
                break;
            case Step.Accept accept:
                Accept(accept.Done);
                break;
            case Step.Ended:
                Evaluator!.End();
                break;
            case Step.Checkpoint checkpoint:
                if (checkpoint.Upstream is not null)
                {
                    _changedParts[StateParts.Upstream] = checkpoint.Upstream;
                }

                _upstreamIsCurrent = true;
                if (Save())
                {
                    context.Source.Commit(checkpoint.Resume);
                }

                break;
        }

        // What no pane caused can be saved at once, unless a checkpoint is on its way.
        if (_unpublished.Count > 0 && (context.Store is null || _upstreamIsCurrent))
        {
            Save();
        }
    }

    private void Restore(SavedMonitor saved)
    {
        Evaluator evaluator = Start(saved.Read(StateParts.Plan, DetectorSummaries.ReadPlan));
        saved.Read(StateParts.Reference, evaluator.Keeper.Read);
        saved.Read(StateParts.Evaluator, evaluator.Read);
        _changedParts.Clear();
        (_savedRevision, _evaluatorChanged, _upstreamIsCurrent) = (evaluator.Keeper.Revision, false, true);
        saved.Verdicts.ToList().ForEach(context.Status.Remember);
        context.Status.State = evaluator.Ledger.State;
        Tell(evaluator.Ledger.Latest);

        // Calibrating takes a while, and a firing alert must not look resolved meanwhile.
        evaluator.Resume();
    }

    private Evaluator Start(PanePlan plan)
    {
        context.Status.Plan = plan;
        if (context.Store is not null)
        {
            _changedParts[StateParts.Plan] = Blob.Pack(plan.Write);
        }

        _evaluatorChanged = true;
        return Evaluator = new Evaluator(context, plan, (verdict, alerts) =>
        {
            _evaluatorChanged = true;
            _unpublished.Add((verdict, alerts));
        });
    }

    private void Accept(TaskCompletionSource<string?> done)
    {
        try
        {
            if ((Evaluator is null ? "the monitor is still learning" : Evaluator.Accept()) is { } refusal)
            {
                done.TrySetResult(refusal);
            }
            else
            {
                _accepted.Add(done);
            }
        }
        catch (InputException unusable)
        {
            done.TrySetResult(unusable.Message);
        }
    }

    /// <summary>Saves what changed, then publishes. If saving fails the verdicts still go out, and it is tried again.</summary>
    private bool Save()
    {
        bool saved = context.Store is not { } store || TrySave(store, Evaluator!);
        Evaluator!.Keeper.Shed();
        foreach ((Verdict verdict, IReadOnlyList<Alert> alerts) in _unpublished)
        {
            context.Status.Remember(verdict);
            context.Status.State = verdict.State == AlertState.Learning ? Evaluator.Ledger.State : verdict.State;
            context.Observer.OnVerdict(verdict);
            Tell(alerts);
        }

        _unpublished.Clear();
        _accepted.ForEach(done => done.TrySetResult(null));
        _accepted.Clear();
        return saved;
    }

    private void Tell(IReadOnlyList<Alert> alerts)
    {
        if (alerts.Count > 0)
        {
            context.Status.Remember(alerts);
            context.Observer.OnAlerts(alerts);
        }
    }

    private bool TrySave(IMonitorStore store, Evaluator evaluator)
    {
        if (evaluator.Keeper.Revision != _savedRevision)
        {
            _changedParts[StateParts.Reference] = Blob.Pack(evaluator.Keeper.Write);
        }

        if (_evaluatorChanged)
        {
            _changedParts[StateParts.Evaluator] = Blob.Pack(evaluator.Write);
        }

        (_savedRevision, _evaluatorChanged) = (evaluator.Keeper.Revision, false);
        _unsaved.AddRange(_unpublished.Select(pending => pending.Verdict));
        _unsaved.RemoveRange(0, Math.Max(0, _unsaved.Count - (100 * MonitorStatus.HistoryLength)));
        try
        {
            store.Save(_changedParts, _unsaved);
            _changedParts.Clear();
            _unsaved.Clear();
            context.Status.Problem = null;
            return true;
        }
        catch (InputException failure)
        {
            context.Observer.OnWarning(context.Status.Problem = $"{failure.Message}; monitoring goes on, and no offset is committed until the state can be saved");
            return false;
        }
    }
}
