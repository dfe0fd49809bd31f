using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Tests.Detectors.Summaries;

/// <summary>What a pane asks of every summary that it carries.</summary>
public sealed class PaneSummaryTests
{
    private const int Width = 3;

    private static readonly float[] Points = new SeededRandom(1).Gaussians(3001, Width).Values;

    public static TheoryData<string> Summaries => ["mmd-coreset", "mmd-coreset z-order", "mmd-coreset grid", "kpca"];

    [Theory]
    [MemberData(nameof(Summaries))]
    public void Batches_restarts_and_empty_panes_leave_no_trace(string name)
    {
        SummaryFactory create = Factory(name);
        ISummary whole = create(7), pieces = create(7);
        whole.Add(Points);
        foreach (float[] batch in Points.Chunk(173 * Width))
        {
            pieces.Add(batch);
            pieces.Merge(create(8));
            pieces = Read(create, Bytes(pieces));
        }

        Assert.Equal(Bytes(whole), Bytes(pieces));
    }

    [Theory]
    [MemberData(nameof(Summaries))]
    public void A_merger_shares_nothing_with_its_parts(string name)
    {
        SummaryFactory create = Factory(name);
        ISummary part = create(1), merged = create(2);
        part.Add(Points);
        byte[] before = Bytes(part);

        merged.Merge(part);
        merged.Add(Points);

        Assert.Equal(before, Bytes(part));
    }

    [Theory]
    [MemberData(nameof(Summaries))]
    public void An_empty_one_is_small_and_a_full_one_allocates_nothing(string name)
    {
        SummaryFactory create = Factory(name);
        ISummary summary = create(1);
        summary.Add(Points);

        Assert.InRange(Allocated(() => create(2)), 0, 4096);
        Assert.InRange(Enumerable.Range(0, 3).Min(_ => Allocated(() => summary.Add(Points))), 0, 256);
    }

    [Theory]
    [InlineData("mmd-coreset")]
    [InlineData("kpca")]
    public void Damaged_bytes_are_refused_or_give_a_summary_that_works(string name)
    {
        SummaryFactory create = Factory(name);
        ISummary summary = create(1);
        summary.Add(Points);
        byte[] bytes = Bytes(summary);
        var random = new SeededRandom(2);

        Assert.All(Enumerable.Range(0, 60).Concat(random.Choose(bytes.Length, 100)), length =>
            Assert.Throws<InvalidDataException>(() => Read(create, bytes[..length]))
        );
        Assert.All(Enumerable.Range(0, 200).Concat(random.Choose(bytes.Length, 100)), at =>
        {
            byte[] damaged = [.. bytes];
            damaged[at] ^= (byte)random.Next(1, 256);
            Assert.True(
                Record.Exception(() => Read(create, damaged).Add(Points.AsSpan(0, 70 * Width)))
                    is null
                        or InvalidDataException
            );
        });
    }

    private static long Allocated(Action work)
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        work();
        return GC.GetAllocatedBytesForCurrentThread() - before;
    }

    private static SummaryFactory Factory(string name)
    {
        string[] words = name.Split(' ');
        DetectorSettings settings = words[1..]
            .Aggregate(DetectorRegistry.Choose(words[0]), (chosen, method) => chosen.With("halving", method));
        double[][] rows = DetectorTrial.Rows(new SeededRandom(0).Gaussians(200, Width));
        Encoder encoder = EncoderFitting.Fit(
            new Schema([.. Enumerable.Range(0, Width).Select(j => new Field($"c{j}", FieldKind.Number))]),
            [.. rows.SelectMany(row => row)]
        );
        return settings.Info.PlanSummary(DetectorTrial.SampleOf(encoder, rows), settings, new SeededRandom(0));
    }

    private static byte[] Bytes(ISummary summary)
    {
        using var stream = new MemoryStream();
        summary.Write(new BinaryWriter(stream));
        return stream.ToArray();
    }

    private static ISummary Read(SummaryFactory create, byte[] bytes)
    {
        ISummary summary = create(0);
        summary.Read(new BinaryReader(new MemoryStream(bytes)));
        return summary;
    }
}
