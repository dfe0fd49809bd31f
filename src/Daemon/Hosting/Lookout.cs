using Driftd.Streaming.Pipeline;

namespace Driftd.Daemon.Hosting;

/// <summary>Asks every second whether a running monitor sees its events, and shows and logs the answer.</summary>
internal sealed class Lookout : IAsyncDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    private readonly MonitorContext _context;
    private readonly IPipeline _pipeline;
    private readonly DaemonServices _services;
    private readonly SkippedShare _skipped;
    private readonly ITimer _timer;

    public Lookout(MonitorContext context, IPipeline pipeline, DaemonServices services)
    {
        (_context, _pipeline, _services) = (context, pipeline, services);
        _skipped = new SkippedShare(context.Status);
        _timer = services.Clock.CreateTimer(_ => Look(), null, Interval, Interval);
    }

    public async ValueTask DisposeAsync()
    {
        await _timer.DisposeAsync();
        _context.Status.CatchingUp = null;
    }

    private void Look()
    {
        lock (_skipped)
        {
            (MonitorStatus status, string name) = (_context.Status, _context.Settings.Name);
            string? skipping = _skipped.Check(), problem = _context.Source.Problem ?? _pipeline.Problem ?? skipping;
            if (problem is not null && status.Blindness is null)
            {
                _services.Log.Error(name, $"down: {problem}");
            }
            else if (problem is null && status.Blindness is not null)
            {
                _services.Log.Info(name, "up again");
            }

            status.Blindness = problem is null ? null : _services.Secrets.Scrub(problem);
            status.CatchingUp = _context.Source.IsLive ? _context.Source.Progress : null;
        }
    }
}
