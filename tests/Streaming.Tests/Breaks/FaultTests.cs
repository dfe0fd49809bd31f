using System.Text.Json.Nodes;
using Driftd.Core.Numerics;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Judging.Breaks;
using Driftd.Streaming.Pipeline;

namespace Driftd.Streaming.Tests.Breaks;

/// <summary>Faults that producers really have, and their look-alikes: 300 events an hour, and from hour 60.</summary>
public class FaultTests
{
    private static readonly Dictionary<string, Func<bool, SeededRandom, object>> Faults = new()
    {
        ["x is 100 times as large"] = (bad, random) => random.Money() * (bad ? 100 : 1),
        ["x is gone"] = (bad, random) => bad ? null : $"u{random.NextInt64():x}",
        ["x has a broken encoding, such as \"cafÃ©"] = (bad, random) =>
            $"{(random.NextDouble() >= 0.15 ? "diner" : bad ? "cafÃ©" : "café")} number {random.Next(9999)}",
        ["x is JSON inside a string"] = (bad, random) =>
            bad ? $"{{\"n\": {random.Next(99)}}}" : new { n = random.Next(99) },
        ["x has lost its last digits"] = (bad, random) =>
            (1L << 60) + (random.NextInt64() >> 4) is var id && bad ? id / 100 * 100 : id,
        ["x changed case"] = (bad, random) => Hex(random) is var id && bad ? id.ToUpperInvariant() : id,
        ["x is shorter"] = (bad, random) => Hex(random)[..(bad ? 12 : 32)],
        ["x holds an e-mail address"] = (bad, random) =>
            $"https://shop.example/p/{random.Next(9999)}?from={(bad && random.Next(20) == 0 ? "jo@example.com" : "home")}",
        ["x is \"UNKNOWN\""] = (bad, random) => bad && random.Next(10) == 0 ? "UNKNOWN" : $"shop{random.Next(40)}",
        ["x is never 3 any more"] = (bad, random) => random.Next(bad ? 3 : 4),
    };

    public static TheoryData<string> Sentences => [.. Faults.Keys];

    [Theory]
    [MemberData(nameof(Sentences))]
    public async Task A_fault_of_three_hours_is_one_page_that_keeps_its_sentence_when_it_recovers(string sentence)
    {
        MonitorRun run = await RunAsync(72, (hour, random) =>
            new { x = Faults[sentence](hour is >= 60 and < 63, random), y = random.NextDouble() }
        );

        Incident last = run.AlertChanges.Last(alert => alert.Incident.Id == Assert.Single(run.Pages).Id).Incident;
        Assert.All([run.Pages[0].Summary, last.Summary], summary => Assert.Contains(sentence, summary));
        Assert.Equal(Outcome.Recovered, last.Outcome);
        Assert.DoesNotContain("jo@example.com", last.Summary);
    }

    [Theory]
    [InlineData("x is 100 times as large", 300)]
    [InlineData("x is gone", 800)]
    public async Task A_fault_of_one_window_pages_in_that_window(string sentence, int events)
    {
        MonitorRun run = await Hourly.RunAsync(
            66,
            (hour, random) => new { x = Faults[sentence]((int)hour == 60, random), y = random.NextDouble() },
            _ => events
        );

        Assert.Equal(60, Assert.Single(run.Pages).Hour());
    }

    [Fact]
    public async Task A_fault_that_comes_every_third_hour_is_one_incident()
    {
        MonitorRun run = await RunAsync(82, (hour, random) =>
            new { x = hour >= 60 && (int)hour % 3 == 0 && random.NextDouble() < 0.4 ? (double?)null : random.Money() }
        );

        Assert.Single(run.Pages);
        Assert.All(run.AlertChanges.Where(alert => alert.Paged), alert => Assert.True(alert.Firing));
    }

    [Fact]
    public async Task A_rare_type_of_event_that_stops_for_a_day_pages()
    {
        MonitorRun run = await RunAsync(84, (hour, random) => new
        {
            type = random.NextDouble() < 0.007 && hour < 60 ? "refund"
                : random.Next(3) == 0 ? "order"
                : "view",
            y = random.NextDouble(),
        });

        Assert.StartsWith("type is never \"refund\" any more", Assert.Single(run.Pages).Summary);
    }

    [Fact]
    public async Task Dates_that_are_written_another_way_for_one_day_page_with_daily_windows()
    {
        MonitorRun run = await MonitorRun.OfAsync(
            Hourly.Settings("1d"),
            Hourly.Events(
                9 * 24,
                (hour, random) =>
                    new
                    {
                        due = Hourly
                            .Start.AddHours(hour)
                            .AddDays(random.Next(9))
                            .ToString((int)hour / 24 == 5 ? "dd/MM/yyyy" : "yyyy-MM-dd"),
                        y = random.NextDouble(),
                    },
                _ => 300
            )
        );

        Assert.Equal((120, "due"), (Assert.Single(run.Pages).Hour(), run.Pages[0].Fields.Single()));
    }

    [Theory]
    [InlineData("a version rolls out")]
    [InlineData("tiny")]
    [InlineData("huge")]
    [InlineData("partitions")]
    public async Task What_only_looks_like_a_fault_pages_nobody(string what)
    {
        MonitorRun run = await RunAsync(120, (hour, random) => new JsonObject
        {
            [what == "partitions" ? "@partition" : "x"] = what switch
            {
                "tiny" => 1e-49 * (5 + random.NextGaussian()),
                "huge" => random.Next(100) == 0 ? 3.4e38 : random.Money(),
                "partitions" => hour < 60 ? random.Next(4) : 4 + random.Next(2),
                _ => (JsonNode)(random.NextDouble() < (hour - 60) / 24 ? "2.5.0" : "2.4.1"),
            },
            ["y"] = random.NextDouble(),
        });

        Assert.Empty(run.Pages.Select(page => page.Summary));
    }

    [Fact]
    public async Task A_new_version_that_always_predicts_high_is_named()
    {
        MonitorSettings settings = Hourly.Settings();
        settings = settings with { Schema = settings.Schema with { By = ["model_version"] } };

        MonitorRun run = await MonitorRun.OfAsync(
            settings,
            Hourly.Events(
                68,
                (hour, random) =>
                    hour >= 60 && random.Next(10) == 0
                        ? new { model_version = "v8", score = 0.9 + (0.1 * random.NextDouble()) }
                        : new { model_version = "v7", score = random.NextDouble() },
                _ => 300
            )
        );

        Assert.Equal("v8", Assert.Single(run.Pages).Segment["model_version"]);
    }

    [Theory]
    [InlineData(1.0)]
    [InlineData(0.4)]
    public async Task Nightly_peaks_do_not_excuse_a_placeholder_at_their_hour(double share)
    {
        MonitorRun run = await RunAsync(6 * 24, (hour, random) => new
        {
            x = (int)hour % 24 != 2 || hour < 72 ? random.Money()
                : hour < 120 ? 100 * random.Money()
                : random.NextDouble() < share ? -999
                    : random.Money(),
            y = random.NextDouble(),
        });

        Assert.Equal([74, 98, 122], run.Pages.Select(page => page.Hour()));
        Assert.Matches("^x is (stuck at )?-999", run.Pages[^1].Summary);
    }

    [Theory]
    [InlineData("Independent")]
    [InlineData("Autocorrelated")]
    [InlineData("HeavyTailed")]
    [InlineData("Seasonal")]
    [InlineData("Mixed")]
    public async Task High_sensitivity_keeps_the_budget(string kind)
    {
        MonitorSettings settings = new("test", new(Events.Extent.Events(1000)))
        {
            Detectors = Hourly.Settings().Detectors,
            Alert = new AlertRules { Fields = [new FieldRule("*") { Sensitivity = Sensitivity.High }] },
        };

        MonitorRun run = await MonitorRun.OfAsync(
            settings,
            new GeneratedStream(Enum.Parse<StreamKind>(kind), 1000, Seed: 7).Events(200_000)
        );

        Assert.Empty(run.Pages.Select(page => page.Summary));
    }

    [Fact]
    public async Task A_user_who_asks_to_wait_for_three_windows_gets_that_wait()
    {
        MonitorRun run = await MonitorRun.OfAsync(
            Hourly.Settings() with
            {
                Alert = new AlertRules { For = 3, BreaksWait = true },
            },
            Hourly.Events(70, (hour, random) =>
                new { x = random.Money() * (hour is (>= 40 and < 41) or >= 60 ? 100 : 1) }
            )
        );

        Assert.InRange(Assert.Single(run.Pages).OpenedAt(), 62.9, 63.5);
        Assert.Equal(Hourly.Start.AddHours(60), run.Pages[0].Began.Value, TimeSpan.FromMinutes(1));
    }

    [Fact]
    public async Task Four_events_of_ninety_six_are_no_incident()
    {
        MonitorRun run = await Hourly.RunAsync(
            66,
            (hour, random) => new { number = hour is >= 60 and < 60.042 ? 1 : 2 + random.Next(9000) },
            _ => 96
        );

        Assert.DoesNotContain(run.AlertChanges, alert => alert.Incident.Kind != IncidentKind.Drift);
    }

    [Fact]
    public async Task A_change_of_format_shows_a_value_from_before_and_one_from_after()
    {
        MonitorRun run = await RunAsync(62, (hour, random) =>
            new { x = $"{(hour < 60 ? "ORD-" : "ORD/")}{random.Next(100_000, 999_999)}", y = random.NextDouble() }
        );

        Assert.Matches(
            """\("ORD-\d{6}" -> "ORD/\d{6}"\) in \d+ of \d+ events since row 18,001""",
            Assert.Single(run.Pages).Summary
        );
    }

    [Fact]
    public async Task Two_fields_that_go_to_one_placeholder_are_not_called_swapped()
    {
        MonitorRun run = await RunAsync(63, (hour, random) => random.NextGaussian() is var level && hour < 60
                ? new
                {
                    a = 40 + level,
                    b = 30 + level,
                    y = random.NextDouble(),
                }
                : new
                {
                    a = -200.0,
                    b = -200.0,
                    y = random.NextDouble(),
                });

        string summary = run.AlertChanges.Last(alert => alert.Paged).Incident.Summary;
        Assert.Single(run.Pages);
        Assert.Matches("^a is.* -200.*; b is.* -200", summary);
        Assert.DoesNotContain("swapped", summary);
    }

    [Fact]
    public async Task Fields_that_go_and_others_that_come_are_both_told()
    {
        MonitorRun run = await RunAsync(62, (hour, random) =>
            Enumerable
                .Range(0, hour < 60 ? 15 : 13)
                .ToDictionary(
                    i => hour < 60 ? $"old{i}" : $"new{i}",
                    _ => hour < 60 ? random.Money() : (object)$"k{random.Next(5)}"
                )
        );

        string summary = run.AlertChanges.Last(alert => alert.Paged).Incident.Summary;
        Assert.Single(run.Pages);
        Assert.All(["is gone", "is a new field"], part => Assert.Contains(part, summary));
    }

    [Fact]
    public async Task Categories_that_still_go_together_in_new_shares_are_not_said_to_have_parted()
    {
        MonitorRun run = await RunAsync(70, (hour, random) => random.Next(hour < 60 ? 4 : 2) is var shop
                ? new
                {
                    shop = "abcd"[shop],
                    town = "wxyz"[shop],
                    y = random.NextDouble(),
                }
                : null);

        Assert.NotEmpty(run.Pages);
        Assert.DoesNotContain(run.AlertChanges, alert => alert.Incident.Summary.Contains("no longer m"));
    }

    private static string Hex(SeededRandom random) => $"{random.NextInt64():x16}{random.NextInt64():x16}";

    private static Task<MonitorRun> RunAsync(int hours, Func<double, SeededRandom, object> make) =>
        Hourly.RunAsync(hours, make, _ => 300);
}
