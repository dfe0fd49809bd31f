using Driftd.Streaming.Ingest.Sources.Kafka;
using Driftd.Streaming.Pipeline;

namespace Driftd.Daemon.Monitors;

/// <summary>Asks every second whether a running monitor sees its events, and shows and logs the answer.</summary>
internal sealed class HealthCheck : IAsyncDisposable
{
    private const int FirstReport = 10;
    private const int SecondsBetweenReports = 60;

    private readonly MonitorContext _context;
    private readonly IPipeline _pipeline;
    private readonly DaemonServices _services;
    private readonly Health _health;
    private readonly ITimer _timer;
    private long _secondsBehind;

    public HealthCheck(MonitorContext context, IPipeline pipeline, DaemonServices services)
    {
        (_context, _pipeline, _services) = (context, pipeline, services);
        _health = new Health(context.Status, context.Source, context.Clock, judges: pipeline is MonitorPipeline);
        _timer = services.Clock.EverySecond(Look);
    }

    public async ValueTask DisposeAsync()
    {
        await _timer.DisposeAsync();
        _context.Status.CatchingUp = null;
    }

    private void Look()
    {
        lock (_health)
        {
            (MonitorStatus status, string name) = (_context.Status, _context.Settings.Name);
            string? problem = _health.Check(_pipeline.Problem);
            if (problem is not null && status.Blindness is null)
            {
                _services.Log.Error(name, $"down: {problem}");
            }
            else if (problem is null && status.Blindness is not null)
            {
                _services.Log.Info(name, "up again");
            }

            status.Blindness = problem is null ? null : _services.Secrets.Scrub(problem);
            status.CatchingUp = _context.Source is KafkaSource topic ? topic.Progress : null;
            _secondsBehind = status.CatchingUp is null ? 0 : _secondsBehind + 1;
            if (_secondsBehind % SecondsBetweenReports == FirstReport)
            {
                _services.Log.Info(
                    name,
                    $"catching up: {(int)(100 * status.CatchingUp!)}% read, {_context.Source.Lag} messages to go"
                );
            }
        }
    }
}
