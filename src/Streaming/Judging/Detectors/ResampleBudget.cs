namespace Driftd.Streaming.Judging.Detectors;

/// <summary>Spends resamples where they can change the verdict.</summary>
internal static class ResampleBudget
{
    private const int FirstLook = 127;

    // Counts that, with the observed column, fill whole panels of the matrix product.
    private const int Fewest = 511;
    private const int FewestAlone = 2047;
    private const int Most = 10239;

    public static DetectorOption Option { get; } = new("resamples", "0", "the resamples for the p-value; 0 chooses them from alpha") { Range = (0, 100_000) };

    /// <summary>Enough resamples to reach alpha, where that is affordable.</summary>
    /// <param name="tests">How many tests share the level.</param>
    /// <param name="decidesAlone">Whether no backtest stands behind the p-value, so that its smallest value must be rare.</param>
    public static int For(DetectorSettings settings, int tests = 1, bool decidesAlone = false)
    {
        int fewest = decidesAlone ? ((FewestAlone + 1) * tests) - 1 : Fewest;
        return settings.Integer(Option.Name) is > 0 and var chosen ? chosen
            : (int)Math.Clamp(2 * tests / settings.Alpha, fewest, Math.Max(fewest, settings.Streaming && !decidesAlone ? FewestAlone : Most));
    }

    /// <summary>
    /// Runs a test with few resamples, and again with all of them only if the p-value is small. The result is still
    /// a valid p-value: it can fall below the cut only in the second run, and above the cut only if the first did.
    /// </summary>
    public static Detection Spend(int resamples, double alpha, Func<int, Detection> test)
    {
        Detection? first = resamples >= Fewest ? test(FirstLook) : null;
        return (first?.PValue > Math.Max(0.1, 2 * alpha) ? first : test(resamples)) with { Resolution = 1.0 / (resamples + 1) };
    }
}
