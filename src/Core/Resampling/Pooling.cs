namespace Driftd.Core.Resampling;

/// <summary>
/// How the statistics of several kernels become one test (Schrab, "A Unified View of Optimal Kernel Hypothesis
/// Testing").
/// </summary>
public enum Pooling
{
    /// <summary>The smallest p-value of any kernel, corrected on the same resamples.</summary>
    Aggregate,

    /// <summary>A soft maximum of the normalised statistics.</summary>
    Fuse,

    /// <summary>The mean of the normalised statistics.</summary>
    Mean,

    /// <summary>The largest normalised statistic.</summary>
    Max,
}
