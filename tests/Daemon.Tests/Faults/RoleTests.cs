using Driftd.Daemon.Tests.Harness;

namespace Driftd.Daemon.Tests.Faults;

public class RoleTests
{
    [Theory]
    [InlineData(
        "worker",
        "source: { kafka: { brokers: \"127.0.0.1:1\", topic: t } }, window: 1000",
        "give the window as a duration"
    )]
    [InlineData("evaluator", "source: http, window: 1m", "only a Kafka source")]
    [InlineData(
        "worker",
        "source: { kafka: { brokers: \"127.0.0.1:1\", topic: t, panes: t } }, window: 1m",
        "another topic"
    )]
    [InlineData("judge", "source: http", "choose all, worker or evaluator")]
    public async Task What_cannot_be_scaled_out_is_refused_with_the_reason(string role, string monitor, string reason)
    {
        using var scratch = new Scratch();

        Command checking = await Command.RunAsync(
            "check-config",
            scratch.Write("driftd.yaml", $"role: {role}\nmonitors: [{{ name: m, {monitor} }}]")
        );

        Assert.Equal(2, checking.Code);
        Assert.Contains(reason, checking.Error);
    }
}
