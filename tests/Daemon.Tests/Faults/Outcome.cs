using System.Text.Json.Nodes;

namespace Driftd.Daemon.Tests.Faults;

/// <summary>What a daemon made of a stream.</summary>
/// <param name="Alerts">The windows at which an alert fired or resolved.</param>
internal sealed record Outcome((long Start, long Events)[] Windows, (long Start, bool Firing)[] Alerts)
{
    /// <summary>The id, severity, kind, fields and outcome of each window's incidents.</summary>
    public string[] Incidents { get; init; }

    /// <summary>The ids of those that paged.</summary>
    public string[] Pages { get; init; }

    public static Outcome Of(JsonArray verdicts)
    {
        (long Start, long Events, bool Firing)[] all =
        [
            .. verdicts.Select(verdict =>
                (
                    ((DateTimeOffset)verdict["window_start"]).ToUnixTimeSeconds(),
                    (long)verdict["events"],
                    (string)verdict["state"] == "firing"
                )
            ),
        ];
        return new Outcome(
            [.. all.Select(window => (window.Start, window.Events))],
            [
                .. all.Where((window, i) => window.Firing != (i > 0 && all[i - 1].Firing))
                    .Select(window => (window.Start, window.Firing)),
            ]
        )
        {
            Incidents =
            [
                .. verdicts.Select(verdict =>
                    string.Join(
                        "; ",
                        verdict["incidents"]
                            .AsArray()
                            .Select(one =>
                                $"{one["id"]} {one["severity"]} {one["kind"]} {one["fields"].ToJsonString()} {one["outcome"]}"
                            )
                    )
                ),
            ],
            Pages =
            [
                .. verdicts
                    .SelectMany(verdict => verdict["incidents"].AsArray())
                    .Where(incident => (string)incident["severity"] == "page")
                    .Select(incident => (string)incident["id"])
                    .Distinct(),
            ],
        };
    }
}
