using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Judging.Breaks;
using static Driftd.Streaming.Tests.Incidents.LedgerRun;

namespace Driftd.Streaming.Tests.Incidents;

public class LedgerTests
{
    private static readonly BreakReport Well = new([]);

    [Fact]
    public void Fields_that_break_together_share_an_incident_and_a_later_one_gets_its_own()
    {
        var run = new LedgerRun();
        run.Windows(1, Broken("price", 0));
        run.Windows(1, Broken("price", 0), Broken("tax", 0));
        run.Windows(4, Broken("price", 0), Broken("tax", 0), Broken("weight", 1));
        Assert.Equal(["orders-1 Page price,tax open", "orders-2 Page weight open"], run.Lines);

        run.Windows(1, Broken("weight", 1));
        Assert.Equal(["orders-1 Page price,tax Recovered", "orders-2 Page weight open"], run.Lines);
        Assert.Equal(AlertState.Firing, run.Last.State);
        Assert.Equal(["orders-2", "orders-1"], run.Last.Incidents.Select(incident => incident.Id));

        run.Windows(4);
        Assert.Equal((AlertState.Ok, 0), (run.Last.State, run.Last.Incidents.Count));
    }

    [Fact]
    public void A_break_between_two_windows_reaches_the_sinks_at_once_and_the_next_verdict_lists_it()
    {
        var run = new LedgerRun();
        run.Windows(1);

        run.Ledger.Follow(new BreakReport([Broken("price", 0)]));
        Assert.True(run.Alerts[1].Firing);
        run.Ledger.Follow(Well);
        Assert.Equal(["orders-1 Page price Recovered"], run.Lines);
        Assert.Empty(run.Last.Incidents);

        run.Restart();
        run.Windows(1);
        Assert.Equal("price is off", Assert.Single(run.Last.Incidents).Summary);
    }

    [Theory]
    [InlineData(null, 25)]
    [InlineData("3h", 4)]
    [InlineData("500", 6)]
    public void A_page_that_lasts_settles_and_its_return_is_a_recovery(string settle, int windows)
    {
        var run = new LedgerRun(new AlertRules { Settle = settle is null ? null : Extent.Parse(settle) });
        run.Windows(windows - 1, Broken("price", 0));
        Assert.Equal(AlertState.Firing, run.Last.State);

        run.Windows(1, Broken("price", 0));
        Assert.Equal(["orders-1 Notice price Settled"], run.Lines);
        Assert.StartsWith("price did not recover", run.Last.Incidents.Single().Summary);
        Assert.Equal(["price"], run.Settled);

        run.Windows(1, Well with { Returned = ["price"] });
        Assert.Equal(["orders-1 Notice price Recovered"], run.Lines);
        Assert.Equal(AlertState.Ok, run.Last.State);
    }

    [Fact]
    public void A_page_that_may_never_settle_stays()
    {
        var run = new LedgerRun(new AlertRules { Settle = Extent.Everything });
        run.Windows(100, Broken("price", 0));

        Assert.Equal(["orders-1 Page price open"], run.Lines);
    }

    [Theory]
    [InlineData(false, "Notice")]
    [InlineData(true, "Page")]
    public void Drift_is_an_incident_of_its_own_and_hides_no_break(bool pages, string severity)
    {
        var run = new LedgerRun(driftPages: pages);
        run.Windows(6, Well, "balance");
        Assert.Equal(pages ? AlertState.Firing : AlertState.Ok, run.Last.State);

        run.Windows(2, new BreakReport([Broken("balance", 5)]), "balance");
        Assert.Equal([$"orders-1 {severity} balance open", "orders-2 Page balance open"], run.Lines);
    }

    [Fact]
    public void The_drift_that_a_break_brings_is_no_second_incident()
    {
        var run = new LedgerRun(driftPages: true);
        run.Windows(5, new BreakReport([Broken("price", 0)]), "price");
        run.Windows(3);

        Assert.Equal(["orders-1 Page price Recovered"], run.Lines);
    }

    [Fact]
    public void A_second_fault_that_drifts_a_window_before_it_breaks_is_one_page()
    {
        var run = new LedgerRun(driftPages: true);
        run.Windows(5, new BreakReport([Broken("price", 0)]), "price");
        run.Windows(1, new BreakReport([Broken("price", 0)]), "price", "weight");
        run.Windows(3, new BreakReport([Broken("price", 0), Broken("weight", 5)]), "price", "weight");

        Assert.Equal(["orders-1 Page price open", "orders-2 Page weight open"], run.Lines);
    }

    [Fact]
    public void A_field_that_never_pages_is_a_notice_and_holds_no_other_back()
    {
        var run = new LedgerRun(new AlertRules { Fields = [new FieldRule("debug.*") { Pages = false }] });
        run.Windows(1, Broken("debug.level", 0), Broken("price", 0));

        Assert.Equal(["orders-1 Notice debug.level open", "orders-2 Page price open"], run.Lines);
    }

    [Fact]
    public void After_no_fault_the_like_pages_nobody_but_any_other_change_does()
    {
        var run = new LedgerRun();
        run.Windows(2, Broken("price", 0));
        Answer answer = run.Give(AnswerKind.NoFault, 1);
        Assert.Equal(AlertState.Ok, run.Last.State);

        run.Restart();
        foreach (Break later in (Break[])
        [
            Broken("price", 10, size: 15), Broken("weight", 20), Broken("price", 30, sign: "missing"),
            Broken("price", 40, size: 100), Broken("price", 50) with { Direction = Direction.Falls },
        ])
        {
            run.Windows(2, later);
            run.Windows(3);
        }

        Assert.Equal([true, false, true, true, true, true], run.Alerts.Values.Select(alert => alert.Paged));
        Assert.Equal(answer.Id, run.Alerts[2].Incident.MutedBy);
    }

    [Fact]
    public void Undoing_no_fault_lets_what_is_open_page()
    {
        var run = new LedgerRun();
        run.Windows(2, Broken("price", 0));
        run.Windows(3);
        Answer answer = run.Give(AnswerKind.NoFault, 1);
        run.Windows(1, Broken("price", 5));
        Assert.False(run.Alerts[2].Firing);

        run.Undo(answer);

        Assert.True(run.Alerts[2].Firing);
    }

    [Fact]
    public void Accepting_one_field_leaves_the_other_paging_and_can_be_undone()
    {
        var run = new LedgerRun();
        run.Windows(2, Broken("price", 0), Broken("tax", 0));

        Answer answer = run.Give(AnswerKind.Accept, 1, "price");
        Assert.Equal(["orders-1 Page tax open"], run.Lines);
        Assert.Equal(["price"], run.Settled);

        run.Give(AnswerKind.Accept, 1);
        Assert.Equal(["orders-1 Page tax Accepted"], run.Lines);

        run.Undo(answer);
        Assert.Equal(["price"], run.Reverted);
    }

    [Fact]
    public void Accepted_drift_stays_quiet_until_another_field_drifts()
    {
        var run = new LedgerRun(driftPages: true);
        run.Windows(3, Well, "balance");
        run.Give(AnswerKind.Accept, 1);
        run.Windows(10, Well, "balance");
        run.Windows(2, Well, "balance", "age");

        Assert.Equal(["orders-1 Page balance Accepted", "orders-2 Page age open"], run.Lines);
    }

    [Fact]
    public void A_mute_lowers_its_fields_alone_and_what_is_still_broken_pages_when_it_ends()
    {
        var run = new LedgerRun();
        run.Windows(2, Broken("price", 0));
        run.Mute(hours: 2.5, "price");
        run.Windows(2, Broken("price", 0), Broken("weight", 1));
        Assert.Equal(["orders-1 Notice price open", "orders-2 Page weight open"], run.Lines);

        run.Windows(1, Broken("price", 0), Broken("weight", 1));
        Assert.Equal(["orders-1 Page price open", "orders-2 Page weight open"], run.Lines);
    }

    [Fact]
    public void Silence_pages_once_and_recovers_with_the_next_events()
    {
        var run = new LedgerRun();
        Array.ForEach([14, 16, 300], minutes =>
            run.Ledger.Quiet(TimeSpan.FromMinutes(minutes), over: false, ready: true)
        );
        Assert.Equal(["orders-1 Page  open"], run.Lines);

        run.Ledger.Quiet(TimeSpan.FromMinutes(301), over: true, ready: true);
        run.Windows(1);
        Assert.Equal(["orders-1 Page  Recovered"], run.Lines);
    }

    [Fact]
    public void A_restart_after_every_window_changes_no_incident()
    {
        string Story(bool restarts)
        {
            var run = new LedgerRun();
            for (int hour = 0; hour < 60; hour++)
            {
                Break[] breaks = [.. hour < 40 ? [Broken("price", 0)] : (Break[])[], Broken("weight", hour / 10 * 10)];
                breaks =
                [
                    .. breaks.Where(one =>
                        one.Fields[0] == "price" ? run.Settled.Count == 0 : hour >= 10 && hour % 10 < 3
                    ),
                ];
                run.Windows(1, new BreakReport(breaks), hour > 20 ? ["age"] : []);
                if (restarts)
                {
                    run.Restart();
                }
            }

            Assert.Equal(7, run.Alerts.Count);
            return System.Text.Json.JsonSerializer.Serialize(run.Alerts.Values, Verdict.Json);
        }

        Assert.Equal(Story(restarts: false), Story(restarts: true));
    }
}
