namespace Driftd.Streaming.Incidents;

/// <summary>What an incident says when its life takes a turn.</summary>
internal static class IncidentText
{
    public static string Settled(Incident incident) =>
        $"{Subject(incident)} did not recover, and is now watched at its new level: {incident.Summary}";

    public static string Returned(Incident incident) => $"{Subject(incident)} is back at its old level";

    private static string Subject(Incident incident) => incident.Fields.Count > 0 ? incident.Fields[0] : "the stream";
}
