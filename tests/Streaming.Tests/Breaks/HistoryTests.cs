using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Judging.Breaks;
using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Pipeline;
using Driftd.Streaming.State;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Tests.Breaks;

public class HistoryTests
{
    private static readonly string[] Events =
    [
        .. Hourly.Events(
            130,
            (hour, random) => new
            {
                price = random.Money() * (hour is >= 70 and < 110 ? 100 : 1),
                kind = hour is >= 80 and < 84 && random.Next(4) == 0 ? "UNKNOWN" : "abc"[random.Next(3)].ToString(),
                note = $"order {random.Next(1000)} for room {random.Next(50)}",
            },
            _ => 100),
    ];

    [Fact]
    public async Task Stopping_at_any_point_of_an_incident_changes_nothing()
    {
        using var scratch = new Scratch();
        var verdicts = new List<Verdict>();
        foreach (int stop in new[] { 1250, 7150, 7250, 8130, 9650, 11_150, 13_000 })
        {
            verdicts.AddRange((await ResumeAsync(scratch, Hourly.Settings(), stop)).Verdicts);
        }

        static string Essence(Verdict verdict) =>
            $"{verdict.Id} {string.Join(", ", verdict.Incidents.Where(one => one.Kind != IncidentKind.Drift).Select(one => (one.Id, one.Summary, one.Outcome)))}";
        MonitorRun unbroken = await MonitorRun.OfAsync(Hourly.Settings(), Events);
        Assert.Equal(2, unbroken.Alerts);
        Assert.Equal(unbroken.Verdicts.Select(Essence).Take(verdicts.Count), verdicts.Select(Essence));
    }

    [Fact]
    public async Task Ignoring_one_field_costs_no_other_its_history()
    {
        using var scratch = new Scratch();
        await ResumeAsync(scratch, Hourly.Settings(), 6800);
        MonitorSettings changed = Hourly.Settings() with
        {
            Schema = Hourly.Settings().Schema with { Ignore = ["note"] },
        };
        using StateDatabase database = StateDatabase.Open(scratch.Folder);

        MonitorRun run = await MonitorRun.OfAsync(
            changed,
            new ScriptedSource(Events[6800..7400]),
            Store(database, changed)
        );

        Assert.Equal(72, Assert.Single(run.Pages).OpenedAt());
    }

    [Fact]
    public void A_new_key_in_every_event_leaves_the_size_flat_and_the_real_field_watched()
    {
        var judge = new BreakJudge(new BreakRules(2, new Calendar(0, TimeZoneInfo.Utc)));
        var random = new SeededRandom(3);
        (int[] sizes, BreakReport report) = (new int[16], null);
        for (int window = 0; window < sizes.Length; window++)
        {
            var tape = new ValueTape(new EventRecorder(), [], DateOrder.Unknown);
            for (int i = 0; i < 4000; i++)
            {
                tape.Restart();
                tape.Number(tape.Resolve("price"), random.Money() * (window >= 14 ? 100 : 1), "1"u8);
                tape.Number(tape.Resolve($"key{window}x{i}"), 1, "1"u8);
                tape.Commit(0, i);
            }

            var profile = new Profile();
            profile.Add(
                tape,
                0,
                [.. Enumerable.Range(1, 4000).Select(row => (long)row)],
                [.. Enumerable.Repeat(TimeText.None, 4000)]
            );
            Assert.InRange(profile.Fields.Count, 1, Limits.Paths * 3 / 2);
            (report, sizes[window]) = (
                judge.Judge(profile, window, PaneSpan.Empty, 0.002),
                Blob.Pack(judge.Write).Length
            );
        }

        Assert.InRange(sizes.Max(), 1, 20_000);
        Assert.Equal(["price"], Assert.Single(report.Breaks).Fields);
        Assert.True(judge.LeftOut > 0);
    }

    [Theory]
    [InlineData(5)]
    [InlineData(100)]
    public async Task Many_fields_page_no_more_than_a_few(int fields)
    {
        var settings = new MonitorSettings("test", new WindowSpec(Extent.Events(50)))
        {
            Detectors = [MonitorSettings.StockDetectors[0]],
        };
        var random = new SeededRandom(4);
        string Value(int field) =>
            random.NextDouble() < 0.03 ? "null"
            : field % 2 == 0 ? $"{random.Money()}"
            : $"\"{"aaabbc"[random.Next(6)]}\"";

        MonitorRun run = await MonitorRun.OfAsync(
            settings,
            Enumerable
                .Range(0, 50 * 300)
                .Select(_ =>
                    $"{{{string.Join(',', Enumerable.Range(0, fields).Select(field => $"\"f{field}\":{Value(field)}"))}}}"
                )
        );

        Assert.InRange(run.Alerts, 0, 1);
    }

    private static MonitorStore Store(StateDatabase database, MonitorSettings settings) =>
        new(database, "test", settings.Fingerprint("script"), TimeSpan.FromDays(1), TimeProvider.System);

    private static async Task<MonitorRun> ResumeAsync(Scratch scratch, MonitorSettings settings, int stop)
    {
        using var interrupt = new CancellationTokenSource();
        using StateDatabase database = StateDatabase.Open(scratch.Folder);
        return await MonitorRun.OfAsync(
            settings,
            new ScriptedSource(Events[..stop]) { Interrupts = interrupt },
            Store(database, settings),
            interrupt.Token
        );
    }
}
