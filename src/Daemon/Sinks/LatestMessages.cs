using Driftd.Streaming.Incidents;

namespace Driftd.Daemon.Sinks;

/// <summary>The latest state of every open incident, and of each monitor's last few closed ones.</summary>
internal sealed class LatestMessages
{
    private readonly Dictionary<string, List<AlertMessage>> _monitors = [];

    public IEnumerable<AlertMessage> All => _monitors.Values.SelectMany(messages => messages);

    /// <summary>In the order of their last changes.</summary>
    public IReadOnlyList<AlertMessage> Of(string monitor) => _monitors.GetValueOrDefault(monitor) ?? [];

    public void Update(IReadOnlyList<AlertMessage> messages)
    {
        foreach (AlertMessage message in messages)
        {
            List<AlertMessage> kept = _monitors[message.Alert.Monitor] = _monitors.GetValueOrDefault(
                message.Alert.Monitor
            ) ?? [];
            kept.RemoveAll(old => old.Incident.Id == message.Incident.Id);
            kept.Add(message);
            if (kept.Count(old => !old.Alert.IsOpen) > IncidentLedger.MostClosed)
            {
                kept.RemoveAt(kept.FindIndex(old => !old.Alert.IsOpen));
            }
        }
    }
}
