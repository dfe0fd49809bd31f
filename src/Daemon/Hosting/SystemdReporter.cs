using System.Net.Sockets;
using Driftd.Daemon.Logging;
using Driftd.Daemon.Monitors;
using Microsoft.Extensions.Hosting.Systemd;

namespace Driftd.Daemon.Hosting;

/// <summary>
/// Tells systemd that the daemon is ready, that it is still alive, and at last that it stops. Elsewhere it does
/// nothing.
/// </summary>
internal sealed class SystemdReporter : IDisposable
{
    private const int PingsInATimeout = 3;

    private readonly SystemdNotifier _notifier = new();
    private readonly DaemonLog _log;
    private readonly ITimer? _watchdog;

    public SystemdReporter(DaemonServices services)
    {
        _log = services.Log;
        Notify(ServiceState.Ready);
        bool isOurs =
            services.Secrets.Variable("WATCHDOG_PID") is not { } process || process == $"{Environment.ProcessId}";
        if (isOurs && long.TryParse(services.Secrets.Variable("WATCHDOG_USEC"), out long timeout) && timeout > 0)
        {
            // Timers run on the thread pool like the API and the pipelines, so the pings end when that is stuck.
            TimeSpan period = TimeSpan.FromMicroseconds(
                Math.Clamp(timeout / PingsInATimeout, 1000, TimeSpan.MicrosecondsPerHour)
            );
            _watchdog = services.Clock.CreateTimer(
                _ => Notify(new ServiceState("WATCHDOG=1")),
                null,
                TimeSpan.Zero,
                period
            );
        }
    }

    public void Dispose()
    {
        _watchdog?.Dispose();
        Notify(ServiceState.Stopping);
    }

    private void Notify(ServiceState state)
    {
        try
        {
            _notifier.Notify(state);
        }
        catch (SocketException error)
        {
            _log.Warn(null, $"cannot tell systemd {state}: {error.Message}", "systemd");
        }
    }
}
