using Driftd.Core.Coresets;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.Summaries;

internal sealed class CoresetSummary(CoresetPlan plan, long seed) : ISummary
{
    public BinnedCoreset Coreset { get; } = new(plan, seed);

    public void Add(ReadOnlySpan<float> points) => Coreset.Add(points);

    public void Merge(ISummary other) => Coreset.Merge(((CoresetSummary)other).Coreset);

    public void Write(BinaryWriter writer) => Coreset.Write(writer);

    public void Read(BinaryReader reader) => Coreset.Read(reader);
}
