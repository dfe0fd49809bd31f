using Driftd.Core.Sketches;
using Driftd.Streaming.Incidents;

namespace Driftd.Streaming.Pipeline;

/// <summary>
/// Keeps the incidents of a backlog from the sinks until it has been read, so that only those which are still open
/// then page anyone. What the sinks knew of before is followed to its end.
/// </summary>
/// <param name="Known">
/// While a backlog is read, the incidents that sinks know of, and whether as pages; else null.
/// </param>
/// <param name="Bygone">Incidents that closed within the last backlog, of which a restart must not tell either.</param>
internal sealed record BacklogAlerts(IReadOnlyDictionary<long, bool>? Known, IReadOnlyList<long> Bygone)
{
    public static BacklogAlerts None { get; } = new(null, []);

    public bool IsOn => Known is not null;

    public static BacklogAlerts Read(BinaryReader reader)
    {
        bool on = reader.ReadBoolean();
        Dictionary<long, bool> known = reader.ReadList(() => (reader.ReadInt64(), reader.ReadBoolean())).ToDictionary();
        return new BacklogAlerts(on ? known : null, reader.ReadArray<long>());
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

    /// <param name="latest">All that a restart would tell the sinks of.</param>
    public BacklogAlerts Ended(IEnumerable<Alert> latest) =>
        new(null, [.. latest.Where(alert => !alert.IsOpen && Withholds(alert)).Select(alert => alert.Number)]);

    public void Write(BinaryWriter writer)
    {
        writer.Write(IsOn);
        writer.WriteList(Known?.ToList() ?? [], known =>
        {
            writer.Write(known.Key);
            writer.Write(known.Value);
        });
        writer.WriteArray<long>([.. Bygone]);
    }
}
