using Driftd.Core.Numerics;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors;

/// <summary>Limits the rows that a test sees.</summary>
internal static class WindowRows
{
    public const int Fewest = 20;

    public static DetectorOption Option { get; } =
        new("rows", "0", "the most rows to test; 0 chooses by the cost of the test") { Range = (0, 1_000_000) };

    /// <summary>The limit that the user set, or else <paramref name="usual"/>.</summary>
    public static int Limit(DetectorSettings settings, int usual) =>
        settings.Integer(Option.Name) is > 0 and var rows ? Math.Max(Fewest, rows) : usual;

    /// <summary>The limit for a test that takes linear time.</summary>
    public static int LinearLimit(DetectorSettings settings) => Limit(settings, settings.Streaming ? 2000 : 10_000);

    /// <summary>At most <paramref name="count"/> random rows, in the order they came.</summary>
    public static Sample AtMost(Sample sample, int count, SeededRandom random)
    {
        CannotRunException.RequireRows(sample, Fewest);
        return sample.Count <= count ? sample : sample.Select([.. random.Choose(sample.Count, count).Order()]);
    }
}
