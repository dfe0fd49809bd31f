using Driftd.Daemon.Monitors;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.State;

namespace Driftd.Daemon.Api;

/// <summary>The routes that show incidents: from memory, and older ones from the store.</summary>
internal sealed class IncidentRoutes(MonitorFleet fleet, DaemonServices services)
{
    private const int Most = 1000;

    private readonly IncidentStore? _store = services.Database is null ? null : new IncidentStore(services.Database);

    public void Map(WebApplication web)
    {
        web.MapGet("/api/v1/incidents", List);
        web.MapGet("/api/v1/incidents/{incident}", One);
    }

    public (MonitorRunner Monitor, Alert Alert) Find(string id) =>
        id.LastIndexOf('-') is > 0 and int dash
        && fleet.Find(id[..dash]) is { } monitor
        && long.TryParse(id[(dash + 1)..], out long number)
        && (Remembered(monitor).FirstOrDefault(known => known.Number == number) ?? _store?.Find(monitor.Name, number))
            is { } alert
            ? (monitor, alert)
            : throw new Refusal(
                StatusCodes.Status404NotFound,
                $"there is no incident '{id}'; a closed one is kept for the retention"
            );

    private static IEnumerable<Alert> Remembered(MonitorRunner monitor) =>
        monitor.Status.Open.Concat(monitor.Status.Closed);

    private IResult List(string? status, string? monitor, string? limit)
    {
        if (
            status is not (null or "open" or "closed")
            || !int.TryParse(limit ?? "50", out int count)
            || count is < 1 or > Most
        )
        {
            return Replies.Error(
                StatusCodes.Status400BadRequest,
                $"status must be open or closed, and limit from 1 to {Most}"
            );
        }

        IReadOnlyList<MonitorRunner> monitors = monitor is null ? fleet.Monitors : [fleet.Monitor(monitor)];
        HashSet<string> names = [.. monitors.Select(one => one.Name)];
        IEnumerable<Alert> stored =
            status == "open" ? [] : _store?.Closed(monitor, count).Where(alert => names.Contains(alert.Monitor)) ?? [];
        Alert[] all = [.. monitors.SelectMany(Remembered).Concat(stored).DistinctBy(alert => alert.Incident.Id)];
        IEnumerable<Alert> open = all.Where(alert => alert.IsOpen && status != "closed")
            .OrderBy(alert => (alert.Incident.Severity, alert.Incident.MutedBy is not null))
            .ThenByDescending(alert => alert.StartsAt);
        IEnumerable<Alert> closed = all.Where(alert => !alert.IsOpen && status != "open")
            .OrderByDescending(alert => (alert.EndsAt, alert.Number));
        return Replies.Json(open.Concat(closed.Take(count)).Select(View));
    }

    private IResult One(string incident)
    {
        (MonitorRunner monitor, Alert alert) = Find(incident);
        return Replies.Json(
            new IncidentDetail(
                View(alert),
                alert.Verdict,
                alert.Evidence,
                monitor.Config.Source.Topic is { } topic
                    ? new TopicView(services.Secrets.Scrub(topic.Brokers), services.Secrets.Scrub(topic.Topic))
                    : null,
                monitor.Status.Answers.All.FindAll(answer =>
                    answer.Incident == alert.Incident.Id || answer.Id == alert.Incident.MutedBy
                )
            )
        );
    }

    private IncidentView View(Alert alert) => new(alert, services.LinkTo(alert));
}
