using Driftd.Core.Sketches;
using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;

namespace Driftd.Streaming.Pipeline;

/// <summary>
/// Keeps the incidents of a backlog from the sinks until it has been read, so that only those which are still open
/// then page anyone. What the sinks knew of before is followed to its end, and they hear of the pages that an outage
/// hid.
/// </summary>
/// <param name="Known">
/// While a backlog is read, the incidents that sinks know of, and whether as pages; else null.
/// </param>
/// <param name="Bygone">Incidents that closed within the last backlog, of which a restart must not tell either.</param>
internal sealed record BacklogAlerts(IReadOnlyDictionary<long, bool>? Known, IReadOnlyList<long> Bygone)
{
    public static BacklogAlerts None { get; } = new(null, []);

    public bool IsOn => Known is not null;

    /// <summary>Whether the monitor has ever been up to date, so that a backlog is an outage and no history.</summary>
    public bool WasLive { get; init; }

    public static BacklogAlerts Read(BinaryReader reader)
    {
        bool on = reader.ReadBoolean();
        Dictionary<long, bool> known = reader.ReadList(() => (reader.ReadInt64(), reader.ReadBoolean())).ToDictionary();
        return new BacklogAlerts(on ? known : null, reader.ReadArray<long>())
        {
            WasLive = reader.Format > 2 ? reader.ReadBoolean() : !on,
        };
    }

    public bool Withholds(Alert alert) => Known is null ? Bygone.Contains(alert.Number)
        : !Known.TryGetValue(alert.Number, out bool page) || (alert.Firing && !page);

    /// <summary>Begins to withhold, if it has not, all but these incidents.</summary>
    public BacklogAlerts Passing(IEnumerable<Alert> alerts) => this with
    {
        Known = alerts.Where(alert => !Bygone.Contains(alert.Number))
            .Select(alert => KeyValuePair.Create(alert.Number, alert.Firing))
            .Concat(Known ?? new Dictionary<long, bool>())
            .GroupBy(known => known.Key).ToDictionary(known => known.Key, known => known.Any(one => one.Value)),
    };

    /// <summary>The pages that opened and closed while the monitor was away.</summary>
    public Alert[] Missed(IEnumerable<Alert> closed) =>
        WasLive && Known is not null && Known.Keys.Concat(Bygone).DefaultIfEmpty().Max() is var before
            ? [.. closed.Where(alert => alert.Paged && alert.Number > before)]
            : [];

    /// <param name="latest">All that a restart would tell the sinks of.</param>
    public BacklogAlerts Ended(IReadOnlyList<Alert> latest)
    {
        IEnumerable<Alert> untold = latest.Where(alert => !alert.IsOpen && Withholds(alert)).Except(Missed(latest));
        return new(null, [.. untold.Select(alert => alert.Number)]) { WasLive = true };
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(IsOn);
        writer.WriteList(Known?.ToList() ?? [], known =>
        {
            writer.Write(known.Key);
            writer.Write(known.Value);
        });
        writer.WriteArray<long>([.. Bygone]);
        writer.Write(WasLive);
    }
}
