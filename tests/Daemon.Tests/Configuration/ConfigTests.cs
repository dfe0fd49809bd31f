using Driftd.Core.Numerics;
using Driftd.Daemon.Configuration;
using Driftd.Daemon.Logging;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Calibration;
using Driftd.Streaming.Pipeline;

namespace Driftd.Daemon.Tests.Configuration;

public class ConfigTests
{
    private const string Usual = """
        monitors:
          - name: orders
            source: { kafka: { brokers: localhost:9092, topic: orders } }
            time: created_at
            window: 10m
            reference: { learn: 7d }
            ignore: [order_id]
            alert: { false_alarms: 1/30d, for: 2 }
        sinks:
          - alertmanager: http://localhost:9093
        """;

    [Fact]
    public void The_config_that_a_user_would_guess_is_read()
    {
        DaemonConfig config = Read(Usual);

        MonitorSettings orders = config.Monitors.Single().Settings;
        Assert.Equal(
            (Extent.Parse("10m"), Extent.Parse("7d"), "created_at", 1),
            (orders.Window.Size, orders.Reference.Learn, orders.Schema.Time, config.Sinks.Count)
        );
        Assert.Equal(1.0 / 4320, FalseAlarmBudget.Level(orders.Alert.FalseAlarms, 600_000), 1e-12);
        Assert.Equal(["fast-mmd", "mmd-agg", "ksd-agg"], orders.Detectors.Select(detector => detector.Name));
    }

    [Theory]
    [InlineData("window:", "windw:", "line 5: monitors[0]: unknown key 'windw'; did you mean 'window'?")]
    [InlineData("10m", "10 minutes", "line 5: monitors[0].window: '10 minutes' is neither")]
    [InlineData("for: 2", "for: 0", "line 8: monitors[0].alert.for: expected a number from 1")]
    [InlineData(", topic: orders", "", "line 3: monitors[0].source.kafka: 'topic' is missing")]
    [InlineData(
        "ignore: [order_id]",
        "detectors: [ksdagg]",
        "line 7: monitors[0].detectors[0]: there is no detector 'ksdagg'; did you mean 'ksd-agg'?"
    )]
    [InlineData(
        "ignore: [order_id]",
        "detectors: [{ name: mmd, row: 5 }]",
        "mmd has no option 'row'; did you mean 'rows'?"
    )]
    [InlineData(
        "ignore: [order_id]",
        "detectors: [{ name: nfsic, pairs: [a~b, c] }]",
        "pairs: write each pair like score~region, not 'c'"
    )]
    [InlineData(
        "ignore: [order_id]",
        "model: { latency: normal(3) }",
        "line 7: monitors[0].model.latency: normal(mean, sd) takes 2 numbers"
    )]
    [InlineData("ignore: [order_id]", "detectors: [mmd, mmd-private]", "a private test must run alone")]
    [InlineData(
        "ignore: [order_id]",
        "slide: 3m",
        "line 7: monitors[0].slide: the window (10m) must be a whole number of slides"
    )]
    [InlineData("[order_id]", "[order_id", "not valid YAML")]
    [InlineData(
        "http://localhost:9093",
        "${ALERTS}",
        "line 10: sinks[0].alertmanager: the environment variable ALERTS is not set"
    )]
    [InlineData("10m", "${PASSWORD}", "'<secret>' is neither")]
    [InlineData("[order_id]", "&loop [*loop]", "aliases")]
    public void A_mistake_is_named_with_its_line(string good, string bad, string message) =>
        Assert.Contains(message, Assert.ThrowsAny<InputException>(() => Read(Usual.Replace(good, bad))).Message);

    [Fact]
    public void A_model_needs_no_quotes_though_YAML_cuts_it_at_its_comma() =>
        Assert.Equal(
            "lognormal(3, 0.5)",
            Read("monitors: [{ name: api, source: http, model: { latency: lognormal(3, 0.5) } }]")
                .Monitors[0]
                .Settings.Detectors.Single()
                .Model["latency"]
        );

    [Fact]
    public void Listening_beyond_loopback_takes_a_token_or_an_opt_out()
    {
        Assert.Contains(
            "set a token",
            Assert.Throws<InputException>(() => Read($"listen: ':9464'\n{Usual}").Server.Checked()).Message
        );
        Assert.Equal(
            "hunter22",
            Read($"listen: ':9464'\nauth:\n  token: ${{PASSWORD}}\n{Usual}").Server.Checked().Token
        );
        Assert.True(
            Read($"listen: ':9464'\nauth: {{ allow_anonymous: true }}\n{Usual}").Server.Checked().AllowAnonymous
        );
    }

    [Fact]
    public void Mutated_configs_give_only_clean_errors()
    {
        var random = new SeededRandom(1);
        string[] pieces =
        [
            "{",
            "}",
            "[",
            "]",
            ":",
            ": ",
            "\n",
            "  ",
            "\t",
            "- ",
            "&a ",
            "*a",
            "!!",
            "? ",
            "|",
            "\"",
            "'",
            "\\",
            "#",
            "%",
            "---\n",
            "<<: ",
            "${",
            "9999999999999999999",
            "-1",
            "\0",
            "~",
            "/0",
        ];
        int refused = 0;
        for (int trial = 0; trial < 3000; trial++)
        {
            string text = Enumerable
                .Range(0, 1 + (trial % 3))
                .Aggregate(Usual, (so, _) =>
                    random.Next(so.Length - 4) is var at
                        ? so.Remove(at, random.Next(4)).Insert(at, pieces[random.Next(pieces.Length)])
                        : so
                );
            Exception error = Record.Exception(() => Read(text));

            Assert.True(error is null or InputException, $"{text}\n{error}");
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 1500, 2999);
    }

    private static DaemonConfig Read(string yaml) =>
        ConfigReader.Read(
            new ConfigFile(
                "driftd.yaml",
                Path.GetTempPath(),
                new Secrets(name => name == "PASSWORD" ? "hunter22" : null)
            ).Parse(yaml)
        );
}
