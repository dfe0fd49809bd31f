using System.Globalization;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Judging.Calibration;

/// <summary>
/// How many false alarms the user will bear: <paramref name="Alarms"/> in a duration, or in a number of windows.
/// </summary>
internal sealed record FalseAlarmBudget(double Alarms, Extent Per)
{
    private const double DefaultLevel = 1.0 / 500;

    private static readonly FalseAlarmBudget Monthly = new(1, Extent.Of(TimeSpan.FromDays(30)));

    /// <summary>Reads "1/30d", "1/500" or "1/500 windows".</summary>
    public static FalseAlarmBudget Parse(string text)
    {
        string[] parts = text.Replace("windows", "", StringComparison.Ordinal)
            .Split('/', StringSplitOptions.TrimEntries);
        return
            parts.Length == 2
            && double.TryParse(
                parts[0],
                NumberStyles.AllowDecimalPoint,
                CultureInfo.InvariantCulture,
                out double alarms
            )
            && alarms is > 0 and < 1e9
            ? new FalseAlarmBudget(alarms, Extent.Parse(parts[1]))
            : throw new InputException(
                $"'{text}' is not a budget such as 1/30d (one in 30 days) or 1/500 (one in 500 windows)"
            );
    }

    /// <summary>
    /// The chance of a false alarm that one window may have. With no budget: one a month or in 500 windows, whichever
    /// is rarer.
    /// </summary>
    /// <param name="stepMilliseconds">The time from one window to the next; 0 if unknown.</param>
    public static double Level(FalseAlarmBudget? budget, double stepMilliseconds)
    {
        double level = budget is null ? Math.Min(DefaultLevel, Level(Monthly, stepMilliseconds))
            : !budget.Per.IsTime ? budget.Alarms / budget.Per.Amount
            : stepMilliseconds > 0 ? budget.Alarms * stepMilliseconds / budget.Per.Amount
            : DefaultLevel;
        return Math.Clamp(level, 1e-7, 0.2);
    }
}
