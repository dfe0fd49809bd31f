using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Judging.Explanations;
using Driftd.Streaming.Pipeline;
using Driftd.Streaming.Summaries.Windows;

namespace Driftd.Streaming.Tests.Windows;

public class WindowTests
{
    private const long Start = 1_600_000_200;

    [Fact]
    public async Task Windows_by_count_start_right_after_the_reference_and_slide()
    {
        MonitorRun run = await MonitorRun.OfAsync(Settings("100", "50", "1030"), Events(Enumerable.Range(0, 1280)));

        Assert.Equal(
            [(1031, 1130), (1081, 1180), (1131, 1230), (1181, 1280)],
            run.Verdicts.Select(verdict => ((int)verdict.FirstRow, (int)verdict.LastRow))
        );
        Assert.Equal(1030, run.Status.Reference.Events);
    }

    [Fact]
    public async Task Windows_by_time_take_events_that_are_a_little_out_of_order()
    {
        MonitorRun run = await MonitorRun.OfAsync(
            Settings("1m", "1m", "15m"),
            Events(
                Enumerable
                    .Range(0, 1200)
                    .Select(second => second + (second % 2 == 0 ? 3 : -3) + 3)
                    .Where(second => second < 1200)
            )
        );

        Assert.Equal(0, run.Status.RejectedInAll);
        Assert.Equal(
            Enumerable.Range(15, 5).Select(minute => (Start + (60 * minute), 60L)),
            run.Verdicts.Select(verdict => (verdict.WindowStart.Value.ToUnixTimeSeconds(), verdict.Events))
        );
    }

    [Fact]
    public async Task Late_far_future_and_absent_times_are_counted_and_leave_the_windows_whole()
    {
        List<string> events = [.. Events(Enumerable.Range(0, 1200))];
        events.InsertRange(
            1000,
            [.. Events([5, 400_000]), .. Enumerable.Repeat("{\"t\":99999999999,\"x\":1}", 20), "{\"x\":1}"]
        );
        events.Insert(0, "{\"t\":0,\"x\":1}");

        MonitorRun run = await MonitorRun.OfAsync(Settings("1m", "1m", "15m"), events);

        Assert.Equal([60, 60, 60, 60, 60], run.Verdicts.Select(verdict => verdict.Events));
        Assert.Equal(
            (2, 21, 1),
            (
                run.Status.Rejected(RejectionReason.Late),
                run.Status.Rejected(RejectionReason.Future),
                run.Status.Rejected(RejectionReason.NoTime)
            )
        );
    }

    [Fact]
    public async Task A_gap_loses_no_event_and_shows_as_a_collapse_of_volume()
    {
        MonitorRun run = await MonitorRun.OfAsync(
            Settings("1m", "1m", "15m"),
            Events(Enumerable.Range(0, 1320).Where(second => second is < 960 or >= 1140))
        );

        Assert.Equal([60, 0, 0, 0, 60, 60, 60], run.Verdicts.Select(verdict => verdict.Events));
        Assert.Equal(
            (AlertState.Firing, FindingKind.VolumeCollapsed),
            (run.Verdicts[2].State, run.Verdicts[2].Findings.Single().Kind)
        );
    }

    [Fact]
    public void An_idle_partition_holds_the_watermark_only_for_a_while_and_a_lagging_one_is_remembered()
    {
        var watermark = new Watermark(TimeSpan.FromSeconds(10));
        watermark.Assign(new Dictionary<int, bool> { [0] = true, [1] = false, [2] = true });
        (watermark[0].Time, watermark[1].Time, watermark[2].Time) = (900, 100, 500);
        var seen = new Dictionary<int, long>();
        for (int second = 0; second <= 200; second++)
        {
            watermark.Tick(1000 * second, delivering: true);
            watermark[0].Quiet = 0;
            seen[second] = watermark.Time;
        }

        Assert.Equal((100, 500, 900), (seen[5], seen[60], seen[200]));
        Assert.True(watermark.IsBehind(600));
    }

    [Fact]
    public void After_a_restart_no_partition_is_idle_until_the_broker_says_so()
    {
        Watermark before = new(TimeSpan.FromSeconds(10)), after = new(TimeSpan.FromSeconds(10));
        before.Assign(new Dictionary<int, bool> { [0] = false, [1] = false });
        (before[0].Time, before[1].Time) = (900, 100);
        Blob.Unpack(Blob.Pack(before.Write), "a watermark", after.Read);

        for (int second = 0; second <= 600; second++)
        {
            after.Tick(1000 * second, delivering: false);
        }

        Assert.Equal(100, after.Time);
    }

    [Theory]
    [InlineData("168", 168, false)]
    [InlineData("1h30m", 5_400_000, true)]
    [InlineData("1.5d", 129_600_000, true)]
    public void Extents_are_counts_or_durations(string text, long amount, bool isTime) =>
        Assert.Equal(new Extent(amount, isTime), Extent.Parse(text));

    private static MonitorSettings Settings(string window, string slide, string learn) =>
        new("test", new WindowSpec(Extent.Parse(window), Extent.Parse(slide)))
        {
            Schema = new SchemaRules { Time = "t" },
            Reference = new() { Learn = Extent.Parse(learn) },
            Detectors = [DetectorRegistry.Choose("fast-mmd")],
        };

    private static IEnumerable<string> Events(IEnumerable<int> seconds) =>
        seconds.Select(second =>
            $"{{\"t\":{Start + second},\"x\":{SeededRandom.For(1, second).NextGaussian():0.000}}}"
        );
}
