using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Driftd.Core.Numerics;
using Driftd.Daemon.Tests.Harness;
using Driftd.Daemon.Tests.Sinks;
using Xunit.Abstractions;

namespace Driftd.Daemon.Tests.Faults;

/// <summary>
/// Real daemons under faults. DRIFTD_TEST_FAULTS=50 asks for that many in each test; the default is a few.
/// </summary>
public abstract class FaultTests(ITestOutputHelper output, int usualFaults)
{
    private protected int Faults { get; } =
        int.TryParse(Environment.GetEnvironmentVariable("DRIFTD_TEST_FAULTS"), out int faults) ? faults : usualFaults;

    private protected SeededRandom Random { get; } = new(1);

    private protected Rig NewRig() => new(windows: 16 * Math.Max(2, Faults / 3));

    private protected TimeSpan UpTo(double seconds) => TimeSpan.FromSeconds(seconds * Random.NextDouble());

    private protected void Report(Outcome outcome, string more) =>
        output.WriteLine(
            $"{Faults} faults, {outcome.Windows.Length} windows, {outcome.Windows.Sum(window => window.Events)} events, {outcome.Alerts.Count(alert => alert.Firing)} alerts; {more}"
        );
}

public class KillTests(ITestOutputHelper output) : FaultTests(output, usualFaults: 4)
{
    [Fact]
    public async Task A_daemon_that_is_killed_again_and_again_counts_and_alerts_like_an_unbroken_one()
    {
        using Rig rig = NewRig();
        await using TestReceiver receiver = await TestReceiver.StartAsync();
        rig.Webhook = receiver.Url;
        for (int fault = 1; fault <= Faults; fault++)
        {
            // Most kills come while events flow; every fourth comes at any moment from the start of the process.
            Tool daemon = rig.Start("killed");
            Task feeding = rig.Stream.FeedAsync(
                rig.Stream.BeforeLastDrift * fault / (Faults + 1),
                TimeSpan.FromSeconds(1.5)
            );
            await (fault % 4 == 0 ? Task.CompletedTask : rig.ReadsAsync(daemon));
            await Task.Delay(UpTo(1.5));
            rig.Kill(daemon);
            await feeding;
        }

        await rig.Stream.FeedAsync(rig.Stream.BeforeLastDrift);
        Tool last = rig.Start("killed");
        await rig.CatchesUpAsync(last);
        await rig.Stream.FeedAsync(1, TimeSpan.FromSeconds(1));
        Outcome outcome = await rig.OutcomeAsync(last);
        await rig.AssertUnharmedAsync(outcome);

        // A page that opened and closed while the daemon was down is for nobody. Any other is resolved, under one key.
        string[] Heard(params string[] statuses) =>
            [
                .. receiver
                    .Bodies.Select(body => JsonNode.Parse(body))
                    .Where(body => statuses.Contains((string)body["status"]))
                    .DistinctBy(body => ((string)body["key"]).Split('/')[1])
                    .Select(body => (string)body["incident"]["id"])
                    .Order(),
            ];
        await Eventually.TrueAsync(
            () => Heard("resolved").Contains(outcome.Pages[^1]),
            "the webhook has heard of the last page"
        );
        Assert.Equal(outcome.Pages.Intersect(Heard("firing", "resolved")).Order(), Heard("resolved"));
        Report(
            outcome,
            $"the webhook heard of {Heard("resolved").Length} alerts in {receiver.Bodies.Count} deliveries"
        );
    }
}

public class OutageTests(ITestOutputHelper output) : FaultTests(output, usualFaults: 2)
{
    [SkippableFact]
    public async Task A_broker_that_is_down_for_a_while_changes_no_count_and_no_alert()
    {
        Skip.If(
            Environment.GetEnvironmentVariable("DRIFTD_TEST_KAFKA") is not null,
            "a real broker is not ours to stop"
        );
        using Rig rig = NewRig();
        MockCluster cluster = rig.Broker.Mock;
        Tool daemon = rig.Start("cut-off");
        for (int fault = 1; fault <= Faults; fault++)
        {
            await rig.Stream.FeedAsync(fault / (Faults + 1.0), UpTo(1));
            await rig.ReadsAsync(daemon);
            cluster.Stop();
            await Eventually.TrueAsync(
                () => (rig.Logs + daemon.Output).Contains("brokers are down"),
                "the daemon says that the brokers are down"
            );
            if (fault % 2 == 0)
            {
                rig.Kill(daemon);
                daemon = rig.Start("cut-off");
            }

            await Task.Delay(TimeSpan.FromSeconds(1) + UpTo(1));
            cluster.Start();
        }

        await rig.Stream.FeedAsync(1);
        Outcome outcome = await rig.OutcomeAsync(daemon);
        await rig.AssertUnharmedAsync(outcome);
        Report(outcome, $"{Faults / 2} of the outages with a kill");
    }
}

public class WorkerTests(ITestOutputHelper output) : FaultTests(output, usualFaults: 2)
{
    [Fact]
    public async Task Workers_that_join_and_die_count_every_event_once_for_each_of_two_evaluators()
    {
        using Rig rig = NewRig();
        await rig.Stream.FeedAsync(1 / (Faults + 2.0));
        (Tool steady, Tool killed) = (rig.Start("steady", "evaluator"), rig.Start("killed", "evaluator"));
        Tool[] workers = [.. Enumerable.Range(0, 3).Select(_ => rig.Start("workers", "worker"))];
        await Task.WhenAny(workers.Select(rig.ReadsAsync));
        for (int fault = 1; fault <= Faults; fault++)
        {
            Task feeding = rig.Stream.FeedAsync((fault + 1) / (Faults + 2.0), TimeSpan.FromSeconds(4));
            await Task.Delay(TimeSpan.FromSeconds(2) + UpTo(2));
            int victim = Random.Next(workers.Length);
            rig.Kill(workers[victim]);
            workers[victim] = rig.Start("workers", "worker");
            if (fault % 3 == 2)
            {
                rig.Kill(killed);
                killed = rig.Start("killed", "evaluator");
            }

            await feeding;
        }

        await rig.Stream.FeedAsync(1);
        Outcome[] outcomes = [await rig.OutcomeAsync(steady), await rig.OutcomeAsync(killed)];
        await rig.AssertUnharmedAsync(outcomes);
        Report(outcomes[0], $"{Regex.Count(steady.Output, "asking for partition")} rewinds");
    }
}
