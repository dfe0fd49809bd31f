using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats.Csv;

namespace Driftd.TestSupport;

/// <summary>
/// The Beijing PM2.5 data (Liang et al.) with a year as reference, weekly windows and no calendar columns.
/// </summary>
internal static class BeijingReplay
{
    public const int Year = 8760;
    public const int Week = 168;

    private const int DewPoint = 6, Temperature = 7, Pressure = 8;

    public static IReadOnlyDictionary<string, string[]> Culprits { get; } = new Dictionary<string, string[]>
    {
        ["Fahrenheit"] = ["TEMP"],
        ["stuck"] = ["PRES"],
        ["swapped"] = ["TEMP", "DEWP"],
    };

    /// <summary>Replays the whole file; or breaks it from a row on, and stops three weeks later.</summary>
    public static Task<MonitorRun> RunAsync(string fault = null, int faultAt = int.MaxValue)
    {
        string[][] lines =
        [
            .. File.ReadLines(RealData.PathOf("beijing_pm25.csv"))
                .Take(fault is null ? int.MaxValue : faultAt + (3 * Week))
                .Select(line => line.Split(',')),
        ];
        foreach (string[] row in lines.Skip(faultAt))
        {
            (row[DewPoint], row[Temperature], row[Pressure]) = fault switch
            {
                "Fahrenheit" => (row[DewPoint], $"{(double.Parse(row[Temperature]) * 1.8) + 32}", row[Pressure]),
                "stuck" => (row[DewPoint], row[Temperature], lines[faultAt][Pressure]),
                _ => (row[Temperature], row[DewPoint], row[Pressure]),
            };
        }

        return MonitorRun.OfAsync(
            MonitorRun.Counting(Week, Year) with
            {
                Schema = new SchemaRules { Ignore = ["year", "month", "day", "hour"] },
            },
            lines.Skip(1).Select(row => string.Join(',', row)),
            new CsvFormat(lines[0]));
    }
}
