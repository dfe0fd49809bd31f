using Driftd.Daemon.Configuration;
using Driftd.Daemon.Metrics;
using Driftd.Daemon.Sinks;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.State;

namespace Driftd.Daemon.Hosting;

/// <summary>What all monitors of a daemon share.</summary>
internal sealed record DaemonServices(DaemonLog Log, Secrets Secrets, AlertRouter Alerts, DaemonMetrics Metrics, StateDatabase? Database, TimeProvider Clock)
{
    /// <summary>The address that people reach the daemon at, once it listens.</summary>
    public string PublicUrl { get; set; } = "";

    public string LinkTo(Alert alert) => $"{PublicUrl}/#/incidents/{alert.Incident.Id}";
}
