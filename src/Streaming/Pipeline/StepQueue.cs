using System.Threading.Channels;

namespace Driftd.Streaming.Pipeline;

/// <summary>The bounded channel into the <see cref="EvaluationStage"/>.</summary>
internal sealed class StepQueue
{
    private const int StepsAhead = 8;

    // Windows of time end together. Were all monitors to judge at once, each would hold its scratch memory and none
    // finish sooner.
    private static readonly SemaphoreSlim Turns = new(2 * Environment.ProcessorCount);

    private readonly Channel<Step> _steps = Channel.CreateBounded<Step>(StepsAhead);

    /// <summary>Adds the stage that writes the steps, and the one that handles them.</summary>
    public void AddTo(Stages stages, Func<CancellationToken, Task> write, EvaluationStage evaluation)
    {
        stages.Add(write, () => _steps.Writer.TryComplete());
        stages.Add(async _ =>
        {
            await foreach (Step step in _steps.Reader.ReadAllAsync(CancellationToken.None))
            {
                await Turns.WaitAsync(CancellationToken.None);
                try
                {
                    evaluation.Handle(step);
                }
                finally
                {
                    Turns.Release();
                }
            }
        });
    }

    /// <summary>Passes the steps on, and empties the list.</summary>
    public async ValueTask SendAsync(List<Step> steps)
    {
        foreach (Step step in steps)
        {
            await _steps.Writer.WriteAsync(step);
        }

        steps.Clear();
    }

    public async Task<string?> AskAsync(Request request, CancellationToken cancel)
    {
        var done = new TaskCompletionSource<string?>(TaskCreationOptions.RunContinuationsAsynchronously);
        try
        {
            await _steps.Writer.WriteAsync(new Step.Asked(request, done), cancel);
            return await done.Task.WaitAsync(cancel);
        }
        catch (ChannelClosedException)
        {
            return "the monitor has stopped";
        }
    }
}
