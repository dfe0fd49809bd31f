using System.CommandLine;
using Driftd.Daemon.Commands;
using Driftd.Daemon.Configuration;
using Driftd.Daemon.Logging;
using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Judging.Breaks;

namespace Driftd.Daemon.Tests.Configuration;

public sealed class AlertSettingsTests : IDisposable
{
    private const string Settings = """
        timezone: Europe/Berlin, alert: { sensitivity: low, settle: never, drift: notice, fields: [
          { name: [price, "tax.*"], sensitivity: high }, { name: tax.rate, only: rises, page: false } ] }
        """;

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void A_field_takes_what_its_entries_say_and_the_rest_from_the_monitor()
    {
        MonitorConfig monitor = Load(Settings);
        AlertRules rules = monitor.Settings.Alert;

        Assert.Equal(
            ("Europe/Berlin", Extent.Everything, Severity.Notice),
            (rules.TimeZone.Id, rules.Settle, rules.Drift)
        );
        Assert.Equal(new FieldRule("weight") { Sensitivity = Sensitivity.Low }, FieldRule.For(rules.Fields, "weight"));
        Assert.Equal(
            new FieldRule("tax.rate") { Sensitivity = Sensitivity.High, Only = Direction.Rises, Pages = false },
            FieldRule.For(rules.Fields, "tax.rate"));
        Assert.Equal(Load("window: 1000").Fingerprint, monitor.Fingerprint);
    }

    [Fact]
    public void Flags_replace_the_monitors_settings_and_leave_those_of_fields()
    {
        var options = new MonitorOptions();
        var command = new RootCommand();
        options.AddTo(command);
        ParseResult parsed = command.Parse([
            "--config",
            Write(Settings),
            "--sensitivity",
            "normal",
            "--timezone",
            "Asia/Tokyo",
        ]);

        AlertRules rules = options
            .Settings(parsed, new Terminal(TextWriter.Null, TextWriter.Null), "orders", null)
            .Alert;

        Assert.Equal(
            ("Asia/Tokyo", Sensitivity.Normal, Sensitivity.High),
            (
                rules.TimeZone.Id,
                FieldRule.For(rules.Fields, "weight").Sensitivity,
                FieldRule.For(rules.Fields, "price").Sensitivity
            )
        );
    }

    [Theory]
    [InlineData("timezone: Europe/Berlim", "no time zone 'Europe/Berlim'")]
    [InlineData("alert: { sensitivity: hihg }", "high")]
    [InlineData("alert: { settle: soon }", "alert.settle")]
    [InlineData("alert: { fields: [{ page: false }] }", "'name' is missing")]
    public void A_bad_setting_is_refused(string setting, string complaint) =>
        Assert.Contains(complaint, Assert.Throws<ConfigException>(() => Load(setting)).Message);

    private string Write(string settings) =>
        _scratch.Write("driftd.yaml", $"monitors: [{{ name: orders, source: http, {settings} }}]");

    private MonitorConfig Load(string settings) =>
        ConfigReader.Load(Write(settings), new Secrets(_ => null)).Monitors.Single();
}
