using Driftd.Core;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors;

/// <summary>What one detector found in one window.</summary>
/// <param name="PValue">Valid for independent rows; a monitor adds its own calibration.</param>
/// <param name="Distance">Zero or more, growing with the drift, and comparable between windows of one size.</param>
internal sealed record Detection(double PValue, double Distance)
{
    public Detection(TestResult result)
        : this(result.PValue, result.Distance)
    {
    }

    /// <summary>The smallest p-value that the test can give: 1 / (B + 1) with B resamples.</summary>
    public double Resolution { get; init; }

    /// <summary>
    /// Clauses for the explanation, which joins them: no capital and no full stop. They hold no value of a redacted
    /// field.
    /// </summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>The numbers of the fields that carry the difference, strongest first.</summary>
    public IReadOnlyList<int> Fields { get; init; } = [];

    public IReadOnlyList<Exhibit> Exhibits { get; init; } = [];

    /// <summary>Whether the p-value is at most alpha, or as small as the test can make it.</summary>
    public bool Rejects(double alpha) => PValue <= Math.Max(alpha, Resolution);
}

/// <summary>An event that shows the difference, under a caption such as "more events like this one".</summary>
internal sealed record Exhibit(string Caption, Sample Source, int Row);
