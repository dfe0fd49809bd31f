using Driftd.Core.Numerics;

namespace Driftd.TestSupport;

internal enum StreamKind
{
    Independent,
    Autocorrelated,
    HeavyTailed,
    Seasonal,
    Mixed,
}

internal enum Fault
{
    None,
    Shift,
    Unit,
    NewCategory,
    Missing,
    FlippedCorrelation,
}

/// <summary>
/// Stationary JSON events with numbers a to d, of which b and c have a correlation of 0.7, and a category. A fault
/// breaks a, the category, or that correlation. The season is a day of 8 windows in a, and a weekend in d.
/// </summary>
internal sealed record GeneratedStream(StreamKind Kind, int Window, long Seed)
{
    public const double Phi = 0.95;

    private static readonly string[] Countries = ["DE", "DE", "DE", "DE", "FR", "FR", "FR", "GB", "GB", "US"];

    public static string[] Culprits(Fault fault) => fault switch
    {
        Fault.NewCategory => ["country"],
        Fault.FlippedCorrelation => ["b", "c"],
        _ => ["a"],
    };

    /// <param name="faultAt">The first broken row, counting from 1.</param>
    public IEnumerable<string> Events(
        long count,
        Fault fault = Fault.None,
        long faultAt = 0,
        long faultEnd = long.MaxValue
    )
    {
        var random = new SeededRandom(Seed);
        double[] noise = [.. Enumerable.Range(0, 4).Select(_ => random.NextGaussian())];
        for (long row = 1; row <= count; row++)
        {
            Fault now = row >= faultAt && row < faultEnd ? fault : Fault.None;
            for (int j = 0; j < noise.Length; j++)
            {
                noise[j] = Kind switch
                {
                    StreamKind.Autocorrelated => (Phi * noise[j])
                        + (Math.Sqrt(1 - (Phi * Phi)) * random.NextGaussian()),

                    // Student's t with two degrees of freedom.
                    StreamKind.HeavyTailed => random.NextGaussian() / Math.Sqrt(-Math.Log(1 - random.NextDouble())),
                    _ => random.NextGaussian(),
                };
            }

            double days = (row - 1.0) / Window / 8;
            double a =
                10
                + noise[0]
                + (Kind == StreamKind.Seasonal ? 2 * Math.Sin(2 * Math.PI * days) : 0)
                + (now == Fault.Shift ? 1 : 0);
            double c = ((now == Fault.FlippedCorrelation ? -0.7 : 0.7) * noise[1]) + (0.714 * noise[2]);
            double d = noise[3] + (Kind == StreamKind.Seasonal && days % 7 >= 5 ? 1.5 : 0);
            string country =
                now == Fault.NewCategory && random.NextDouble() < 0.1 ? "XK" : Countries[random.Next(Countries.Length)];
            bool missing =
                random.NextDouble() < (Kind == StreamKind.Mixed ? 0.05 : 0) + (now == Fault.Missing ? 0.2 : 0);
            string more =
                Kind != StreamKind.Mixed
                    ? ""
                    : $",\"id\":{row},\"paid\":{(random.Next(3) > 0 ? "true" : "false")},\"items\":{1 + (int)(-2 * Math.Log(1 - random.NextDouble()))},\"user\":{{\"age\":{(random.Next(4) == 0 ? "null" : random.Next(18, 80))}}}";
            yield return $"{{\"a\":{(missing ? "null" : Short(now == Fault.Unit ? 100 * a : a))},\"b\":{Short(noise[1])},\"c\":{Short(c)},\"d\":{Short(d)},\"country\":\"{country}\"{more}}}";
        }
    }

    private static decimal Short(double value) => (long)Math.Round(value * 10_000) / 10_000m;
}
