using Driftd.Core.Numerics;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors;

internal static class SampleNeeds
{
    /// <summary>The points, once it is known that there are enough of them.</summary>
    /// <exception cref="CannotRunException">There are too few rows, or no columns.</exception>
    public static Matrix Require(this Sample sample, int least)
    {
        CannotRunException.RequireRows(sample, least);
        return sample.Encoder.Dimensions > 0
            ? sample.Points
            : throw new CannotRunException("needs at least one field to watch, and has none");
    }
}
