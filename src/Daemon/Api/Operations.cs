using Driftd.Daemon.Sinks;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Ingest.Sources.Http;

namespace Driftd.Daemon.Api;

/// <summary>A route as the OpenAPI document describes it.</summary>
/// <param name="Reply">The type of its JSON answer; null for text.</param>
/// <param name="Refusals">The statuses that it may fail with, besides those for a missing monitor or token.</param>
internal sealed record Operation(string Id, string Method, string Path, string Summary, Type? Reply, params (int Status, string Meaning)[] Refusals)
{
    public int Status { get; init; } = StatusCodes.Status200OK;

    public (string Name, string Meaning)[] Query { get; init; } = [];

    public bool TakesEvents { get; init; }
}

/// <summary>Every route. A test holds this list against those that are mapped.</summary>
internal static class Operations
{
    private const string One = "/api/v1/monitors/{name}";

    public static IReadOnlyList<Operation> All { get; } =
    [
        new("page", "get", "/", "The web page.", null),
        new("metrics", "get", "/metrics", "Prometheus metrics.", null),
        new("health", "get", "/healthz", "Whether the process answers.", null),
        new("readiness", "get", "/readyz", "Whether the monitors have started.", null, (503, "Starting, stopping, or every monitor has failed.")),
        new("openApi", "get", "/api/v1/openapi.json", "This document.", typeof(object)),
        new("listAlerts", "get", "/api/v1/alerts", "The firing alerts, as webhooks get them.", typeof(AlertBody[])),
        new("listMonitors", "get", "/api/v1/monitors", "Every monitor, without its schema and verdict.", typeof(MonitorView[])),
        new("getMonitor", "get", One, "A monitor with its schema and latest verdict.", typeof(MonitorView)),
        new("listVerdicts", "get", $"{One}/verdicts", "The latest verdicts, oldest first.", typeof(Verdict[]), (400, "A parameter is out of range."))
        {
            Query = [("limit", "How many, from 1 to 1000. Default: 300."), ("after", "Only those with a higher id."), ("before", "Only those with a lower id.")],
        },
        new("getVerdict", "get", $"{One}/verdicts/{{id}}", "One verdict, with its charts.", typeof(Charted)),
        new(
            "postEvents", "post", $"{One}/events", "Post events to a monitor whose source is http.", typeof(Receipt),
            (400, "No event could be read."), (409, "The monitor has another source."), (413, "The request is too large."), (429, "The pipeline is full; see Retry-After."), (503, "The monitor is not running."))
        {
            Status = StatusCodes.Status202Accepted,
            TakesEvents = true,
        },
        new("acceptReference", "post", $"{One}/reference/accept", "Take the latest windows as the new normal.", typeof(MonitorView), (409, "There is nothing to accept.")),
        new("reload", "post", "/-/reload", "Read the config file again.", typeof(object), (400, "The new config is refused, and the old one stays.")),
    ];
}
