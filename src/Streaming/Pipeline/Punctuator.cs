using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Panes;

namespace Driftd.Streaming.Pipeline;

/// <summary>Tells the evaluator of silences and backlogs, and decides when a checkpoint is due.</summary>
/// <param name="write">Writes the state upstream of the evaluator.</param>
internal sealed class Punctuator(MonitorContext context, Action<BinaryWriter> write)
{
    // A checkpoint follows a closed pane promptly, since its verdict waits for it; otherwise they are rare.
    private const long PromptMilliseconds = 200;
    private const long RoutineMilliseconds = 10_000;

    // A silence is measured by the clock that cannot be set.
    private long _lastCheckpoint, _lastEvents = context.Clock.GetTimestamp();
    private bool _unsavedProgress, _unsavedPanes, _wasQuiet, _caughtUp;
    private bool? _behind;

    /// <summary>Panes that have closed and are yet to be passed on.</summary>
    public List<Pane> Closed { get; } = [];

    /// <summary>Follows each piece of input; returns whether it is time for a checkpoint.</summary>
    /// <param name="progressed">Whether the place to resume from has moved.</param>
    /// <param name="behind">Whether the panes of a backlog are yet to close; null if the source has not said.</param>
    public bool After(bool hasEvents, bool progressed, bool? behind, long now, List<Step> steps)
    {
        if (behind == true && _behind != true)
        {
            steps.Insert(0, new Step.Backlog(Over: false));
        }

        (_caughtUp, _behind) = (behind == false && (_behind != false || _caughtUp), behind);
        _unsavedProgress |= progressed;
        _unsavedPanes |= context.Status.AwaitsCheckpoint || steps.Exists(step => step is Step.Closed);
        TimeSpan quiet = context.Clock.GetElapsedTime(_lastEvents);
        if (context.Source.IsLive && (hasEvents ? _wasQuiet : quiet.TotalSeconds >= 1))
        {
            steps.Insert(hasEvents ? 0 : steps.Count, new Step.Quiet(quiet, Over: hasEvents));
            _wasQuiet = !hasEvents;
        }

        _lastEvents = hasEvents ? context.Clock.GetTimestamp() : _lastEvents;

        // The clock may have been set back.
        return _caughtUp
            || Math.Abs(now - _lastCheckpoint)
                >= (
                    _unsavedPanes ? PromptMilliseconds
                    : _unsavedProgress ? RoutineMilliseconds
                    : long.MaxValue
                );
    }

    public void Checkpoint(IReadOnlyDictionary<int, long> resume, List<Step> steps)
    {
        context.Status.AwaitsCheckpoint = false;
        steps.Add(new Step.Checkpoint(context.Store is null ? null : Blob.Pack(write), resume));
        if (_caughtUp)
        {
            steps.Add(new Step.Backlog(Over: true));
        }

        (_lastCheckpoint, _unsavedProgress, _unsavedPanes, _caughtUp) = (context.Now, false, false, false);
    }
}
