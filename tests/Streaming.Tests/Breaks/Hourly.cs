using System.Text.Json;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Pipeline;

namespace Driftd.Streaming.Tests.Breaks;

/// <summary>
/// Makes events hour by hour from a Monday, and runs them with hourly windows. Drift, which pages nobody here, has only
/// its quickest test.
/// </summary>
internal static class Hourly
{
    public static readonly DateTimeOffset Start = new(2025, 3, 3, 0, 0, 0, TimeSpan.Zero);

    public static MonitorSettings Settings(string window = "1h") =>
        new("test", new WindowSpec(Extent.Parse(window)))
        {
            Schema = new SchemaRules { Time = "t" },
            Detectors = [MonitorSettings.StockDetectors[0]],
        };

    /// <param name="make">Makes an event, but for its time, from the hours since the start.</param>
    public static IEnumerable<string> Events(
        int hours,
        Func<double, SeededRandom, object> make,
        Func<int, int> perHour = null
    )
    {
        var random = new SeededRandom(1);
        for (int hour = 0; hour < hours; hour++)
        {
            for (int i = 0, count = perHour?.Invoke(hour) ?? 200; i < count; i++)
            {
                double now = hour + ((i + 0.5) / count);
                yield return $"{{\"t\":{Start.AddHours(now).ToUnixTimeMilliseconds()},{JsonSerializer.Serialize(make(now, random))[1..]}";
            }
        }
    }

    public static Task<MonitorRun> RunAsync(
        int hours,
        Func<double, SeededRandom, object> make,
        Func<int, int> perHour = null
    ) => MonitorRun.OfAsync(Settings(), Events(hours, make, perHour));

    public static double Money(this SeededRandom random) =>
        Math.Round(Math.Exp(3.3 + (0.8 * random.NextGaussian())), 2);

    /// <summary>The hour in which it opened.</summary>
    public static int Hour(this Incident incident) => (int)incident.OpenedAt();

    public static double OpenedAt(this Incident incident) => (incident.Opened.Value - Start).TotalHours;
}
