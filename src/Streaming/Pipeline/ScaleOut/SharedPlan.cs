using System.IO.Hashing;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Pipeline.ScaleOut;

/// <summary>A plan as it travels, with the hash by which aggregates name it.</summary>
internal sealed class SharedPlan(PanePlan plan, byte[] bytes)
{
    public PanePlan Plan => plan;

    public byte[] Bytes => bytes;

    public ulong Id { get; } = XxHash3.HashToUInt64(bytes);

    public static SharedPlan Of(PanePlan plan) => new(plan, Blob.Pack(plan.Write));

    public static SharedPlan Unpack(byte[] bytes, SchemaRules rules) =>
        new(Blob.Unpack(bytes, "the published plan", reader => DetectorSummaries.ReadPlan(reader, rules)), bytes);
}
