using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors;

/// <summary>
/// A detector cannot judge its input. The reason reads after its name: "needs at least 20 rows, and has 7".
/// </summary>
internal sealed class CannotRunException(string reason) : InputException(reason)
{
    public static void RequireRows(Sample sample, int least)
    {
        if (sample.Count < least)
        {
            throw new CannotRunException($"needs at least {least} rows, and has {sample.Count}");
        }
    }
}
