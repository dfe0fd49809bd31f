namespace Driftd.Streaming.Judging.Detectors;

/// <summary>
/// Chooses how many resamples every detector draws, and spends them where they can change the verdict.
/// </summary>
internal static class ResampleBudget
{
    private const int FirstLook = 127;

    // Counts with the observed column. In a monitor they fill whole panels of the matrix product.
    private const int InMonitor = 512, Alone = 2048, Once = 1000, Most = 20_000, Limit = 100_000;

    public static DetectorOption Option { get; } =
        new("resamples", "0", "the most resamples; 0 is 999, more if alpha needs it, or 511 in a monitor")
        {
            Range = (0, Limit),
        };

    /// <summary>
    /// The user's count, or else enough to reach alpha. In a monitor, backtests speak for smaller p-values.
    /// </summary>
    /// <param name="tests">How many tests share the level.</param>
    public static int For(DetectorSettings settings, int tests = 1)
    {
        if (settings.Integer(Option.Name) is > 0 and var chosen)
        {
            return chosen;
        }

        double reach = tests / settings.Alpha;
        double columns = !settings.Streaming ? Math.Clamp(5 * reach, Once, Most)
            : settings.DecidesAlone ? Math.Max(Alone * tests, Math.Min(2 * reach, Most))
            : Math.Min(InMonitor * tests, Alone);
        return (int)Math.Round(columns) - 1;
    }

    /// <summary>For a test that says only yes or no, and could never say yes at a level out of its reach.</summary>
    public static int ReachingAlpha(DetectorSettings settings) =>
        Math.Max(For(settings), (int)Math.Min(Limit, Math.Ceiling(1 / settings.Alpha)));

    /// <summary>
    /// Runs a test with few resamples, and again with all of them only if the p-value is small. The result is still
    /// a valid p-value: it can fall below the cut only in the second run, and above the cut only if the first did.
    /// </summary>
    public static Detection Spend(int resamples, double alpha, Func<int, Detection> test)
    {
        Detection? first = resamples >= InMonitor - 1 ? test(FirstLook) : null;
        return (first?.PValue > Math.Max(0.1, 2 * alpha) ? first : test(resamples)) with
        {
            Resolution = 1.0 / (resamples + 1),
        };
    }
}
