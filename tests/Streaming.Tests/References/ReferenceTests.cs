using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Judging.References;
using Driftd.Streaming.Pipeline;

namespace Driftd.Streaming.Tests.References;

public class ReferenceTests
{
    private static readonly MonitorSettings Fixed = MonitorRun.Counting(200, 32 * 200) with
    {
        Detectors = [DetectorRegistry.Choose("fast-mmd")],
    };
    private static readonly MonitorSettings Rolling = Fixed with
    {
        Reference = Fixed.Reference with { Rolling = true },
    };

    [Fact]
    public async Task A_trend_fires_a_fixed_reference_which_warns_of_it_but_not_a_rolling_one()
    {
        (MonitorRun stays, MonitorRun rolls) = (
            await MonitorRun.OfAsync(Fixed, Events(120, window => 0.06 * window)),
            await MonitorRun.OfAsync(Rolling, Events(120, window => 0.06 * window))
        );

        Assert.Equal((1, 0), (stays.Alerts, rolls.Alerts));
        Assert.Contains(stays.Messages, message =>
            message.Contains("holds a change or a trend in x") && message.Contains("rolling")
        );
    }

    [Fact]
    public async Task A_step_fires_a_rolling_reference_and_then_becomes_normal()
    {
        MonitorRun run = await MonitorRun.OfAsync(Rolling, Events(90, window => window >= 51 ? 3 : 0));

        Assert.NotNull(run.FiredSoonAfter((51 * 200) + 1));
        Assert.Equal((1, AlertState.Ok), (run.Alerts, run.Verdicts[^1].State));
        Assert.DoesNotContain(run.Messages, message => message.Contains("holds a change"));
    }

    [Fact]
    public async Task A_declared_season_sees_a_night_that_looks_like_day()
    {
        async Task<int> Alerts(Extent? season) =>
            (
                await MonitorRun.OfAsync(
                    Fixed with
                    {
                        Reference = Fixed.Reference with { Season = season, FindSeason = false },
                    },
                    Events(48, window => window % 8 < 4 || window >= 44 ? 3 : 0)
                )
            ).Alerts;

        Assert.Equal((1, 0), (await Alerts(Extent.Events(8 * 200)), await Alerts(null)));
    }

    [Fact]
    public async Task A_built_reference_judges_like_the_file_that_it_came_from()
    {
        using var scratch = new Scratch();
        string events = scratch.Write("normal.ndjson", Events(32, _ => 0)), built = scratch.PathOf("normal.ref");
        ReferenceFile.Save(
            built,
            await ReferenceBuilder.LoadAsync(events, Fixed, new MonitorRun(), TimeProvider.System, default)
        );
        Task<MonitorRun> Against(string file) =>
            MonitorRun.OfAsync(
                Fixed with
                {
                    Reference = new ReferenceSpec { File = file },
                },
                Events(6, window => window >= 3 ? 1 : 0, seed: 2)
            );

        (MonitorRun fromEvents, MonitorRun fromBuilt) = (await Against(events), await Against(built));

        Assert.Equal([false, false, false, true, true, true], fromBuilt.Verdicts.Select(verdict => verdict.Drift));
        Assert.Equal(
            fromEvents.Verdicts.Select(verdict => verdict.Score),
            fromBuilt.Verdicts.Select(verdict => verdict.Score)
        );
    }

    private static IEnumerable<string> Events(int windows, Func<int, double> mean, long seed = 1)
    {
        var random = new SeededRandom(seed);
        return
        [
            .. Enumerable
                .Range(0, windows * 200)
                .Select(i =>
                    $"{{\"x\":{mean(i / 200) + random.NextGaussian():0.000},\"y\":{random.NextGaussian():0.000}}}"
                ),
        ];
    }
}
