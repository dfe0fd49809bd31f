using System.Globalization;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.State;

/// <summary>
/// The keys of what each sink was last told of each monitor, so that a restart does not tell it again.
/// </summary>
internal sealed class DeliveryLog(StateDatabase database)
{
    public Dictionary<string, string> Of(string sink) =>
        database
            .Query(
                "SELECT monitor, alert FROM deliveries WHERE sink = $1",
                row => (row.GetString(0), row.GetString(1)),
                sink
            )
            .ToDictionary();

    /// <summary>
    /// When the sink was first used, which is <paramref name="now"/> for a new one. No monitor has the empty name.
    /// </summary>
    public DateTimeOffset Added(string sink, DateTimeOffset now)
    {
        if (
            Of(sink).TryGetValue("", out string? noted)
            && DateTimeOffset.TryParse(noted, CultureInfo.InvariantCulture, out DateTimeOffset added)
        )
        {
            return added;
        }

        try
        {
            Record(sink, "", now.ToString("O"));
        }
        catch (OperationalException)
        {
            // A full disk must not keep alerts from going out; the monitors report it.
        }

        return now;
    }

    public void Record(string sink, string monitor, string keys) =>
        database.Execute("INSERT OR REPLACE INTO deliveries VALUES ($1, $2, $3)", sink, monitor, keys);
}
