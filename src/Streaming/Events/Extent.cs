using System.Globalization;
using System.Text.RegularExpressions;

namespace Driftd.Streaming.Events;

/// <summary>A length of stream: a number of events, or of milliseconds.</summary>
internal readonly partial record struct Extent(long Amount, bool IsTime)
{
    private const double Largest = 1e15;

    private static readonly (string Name, long Milliseconds)[] Units =
    [
        ("y", 365 * 86_400_000L),
        ("w", 7 * 86_400_000L),
        ("d", 86_400_000),
        ("h", 3_600_000),
        ("m", 60_000),
        ("s", 1000),
        ("ms", 1),
    ];

    public static Extent Everything { get; } = Events(long.MaxValue);

    public TimeSpan Duration => TimeSpan.FromMilliseconds(Math.Min(Amount, 1e14));

    public static Extent Events(long count) => new(count, IsTime: false);

    public static Extent Of(TimeSpan duration) => new((long)duration.TotalMilliseconds, IsTime: true);

    /// <summary>Reads "168", "10m" or "1h30m".</summary>
    public static Extent Parse(string text) =>
        long.TryParse(
            text.Replace("_", "", StringComparison.Ordinal),
            NumberStyles.None,
            CultureInfo.InvariantCulture,
            out long count
        ) && count is > 0 and <= (long)Largest
            ? Events(count)
        : Milliseconds(text) is >= 1 and double milliseconds ? new Extent((long)milliseconds, IsTime: true)
        : throw new InputException(
            $"'{text}' is neither a positive number of events, such as 1000, nor a duration, such as 30s, 10m, 1h or 7d"
        );

    /// <summary>Reads a duration, which may be zero.</summary>
    public static TimeSpan ParseDuration(string text) => text == "0" ? TimeSpan.Zero
        : Milliseconds(text) is { } milliseconds ? new Extent((long)milliseconds, IsTime: true).Duration
        : throw new InputException($"'{text}' is not a duration, such as 30s, 10m, 1h or 7d");

    public bool IsCoveredBy(long events, long milliseconds) => (IsTime ? milliseconds : events) >= Amount;

    public Extent Times(double factor) =>
        this with
        {
            Amount = (long)Math.Clamp(Math.Ceiling(Amount * factor), 1, Largest),
        };

    public override string ToString()
    {
        long amount = Amount;
        (string name, long size) = Units[2..].First(unit => amount % unit.Milliseconds == 0);
        return IsTime ? $"{amount / size}{name}" : $"{amount} events";
    }

    private static double? Milliseconds(string text)
    {
        Match match = DurationText().Match(text.Trim());
        double total = match
            .Groups["size"]
            .Captures.Zip(match.Groups["unit"].Captures)
            .Sum(part =>
                double.Parse(part.First.ValueSpan, CultureInfo.InvariantCulture)
                * Units.First(unit => unit.Name == part.Second.Value).Milliseconds
            );
        return match.Success && total <= Largest ? total : null;
    }

    [GeneratedRegex(@"^(?:(?<size>[0-9]{1,15}(?:\.[0-9]{1,9})?) ?(?<unit>ms|[smhdwy]) ?){1,7}$")]
    private static partial Regex DurationText();
}
