using Driftd.Core.Subspaces;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.Summaries;

internal sealed class SubspaceSummary(KernelPcaPlan plan) : ISummary
{
    public StreamingKernelPca Pca { get; } = new(plan);

    public void Add(ReadOnlySpan<float> points) => Pca.Add(points);

    public void Merge(ISummary other) => Pca.Merge(((SubspaceSummary)other).Pca);

    public void Write(BinaryWriter writer) => Pca.Write(writer);

    public void Read(BinaryReader reader) => Pca.Read(reader);
}
