using System.Runtime.ExceptionServices;

namespace Driftd.Streaming.Pipeline;

/// <summary>Work that runs side by side, joined by channels. If one stage fails, all end.</summary>
internal sealed class Stages
{
    private readonly List<(Func<CancellationToken, Task> Work, Action Close)> _stages = [];

    /// <param name="work">
    /// Gets a token that is set on a stop or a failure. A stage with an input drains it regardless.
    /// </param>
    /// <param name="close">Closes the channel that the stage writes.</param>
    public void Add(Func<CancellationToken, Task> work, Action? close = null) =>
        _stages.Add((work, close ?? (() => { })));

    public async Task RunAsync(CancellationToken stop)
    {
        using var halt = CancellationTokenSource.CreateLinkedTokenSource(stop);
        Exception? failure = null;
        await Task.WhenAll(_stages.Select(async stage =>
        {
            try
            {
                await Task.Run(() => stage.Work(halt.Token), CancellationToken.None);
            }
            catch (OperationCanceledException) when (halt.IsCancellationRequested)
            {
                // What the stage has passed on drains through the others.
            }
            catch (Exception error)
            {
                // The first failure is the cause; closing every channel makes the other stages fail after it.
                Interlocked.CompareExchange(ref failure, error, null);
                _stages.ForEach(other => other.Close());
                await halt.CancelAsync();
            }

            stage.Close();
        }));

        if (failure is not null)
        {
            ExceptionDispatchInfo.Throw(failure);
        }
    }
}
