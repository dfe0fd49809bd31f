using System.Text;
using System.Text.Json.Nodes;
using Driftd.Core.Numerics;
using Driftd.Daemon.Tests.Harness;
using Driftd.Daemon.Tests.Sinks;
using Driftd.Streaming.Events.Privacy;

namespace Driftd.Daemon.Tests.Privacy;

/// <summary>Values are cut to fit in several places, and no cut may leave a part of a secret.</summary>
public class LongValueTests
{
    private const int Length = 230;

    // Each secret, and the start of its private part.
    public static TheoryData<string, string> Secrets =>
        new()
        {
            { "qwendolyn.quigley@example.com", "qwen" },
            { "4111 1111 1111 1111", "4111 1" },
            { "4111111111111111", "411111" },
            { "+44 20 7946 0958", "+44 20" },
            { "https://admin:hunter2hunter2@db.example", "hunt" },
            { "Zq7x/K9mP2/vL4nR8tW3/yB6cF1hJ5gD0s", "Zq7x" },
        };

    [Theory]
    [MemberData(nameof(Secrets))]
    public void An_excerpt_of_any_length_holds_a_secret_whole_or_not_at_all(string secret, string part)
    {
        byte[] value = Encoding.UTF8.GetBytes(Planted(secret, 30));

        Assert.All(Enumerable.Range(0, value.Length), length =>
            Assert.DoesNotContain(part, Masking.Apply(Excerpt.Of(value.AsSpan(0, length))))
        );
        Assert.Equal("a few words of …", Excerpt.Of("a few words of pro"u8));
    }

    [Theory]
    [MemberData(nameof(Secrets))]
    public async Task A_secret_at_any_position_is_in_no_route_sink_log_or_report(string secret, string part)
    {
        using var scratch = new Scratch();
        await using TestReceiver sink = await TestReceiver.StartAsync();
        await using TestDaemon daemon = await TestDaemon.StartAsync(
            scratch,
            $$"""
            monitors: [{ name: m, source: http, window: 100, reference: { learn: 1600 }, detectors: [fast-mmd] }]
            sinks: [{ slack: "{{sink.Url}}" }, { webhook: "{{sink.Url}}" }]
            """
        );

        // Each field sticks at a value with the secret at another position.
        var random = new SeededRandom(1);
        string[] events =
        [
            .. Enumerable
                .Range(0, 2000)
                .Select(row =>
                    new JsonObject(
                        Enumerable
                            .Range(0, Length)
                            .Select(at =>
                                KeyValuePair.Create(
                                    $"f{at}",
                                    (JsonNode)(row < 1700 ? $"k{random.Next(4)}" : Planted(secret, at))
                                )
                            )
                    ).ToJsonString()
                ),
        ];
        foreach (string[] some in events.Chunk(200))
        {
            await daemon.SendAsync("m", some);
            await Eventually.TrueAsync(
                () => daemon.Host.Fleet.Find("m").Status.Events >= Array.IndexOf(events, some[0]),
                "they are read"
            );
        }

        await Eventually.TrueAsync(
            async () =>
                (int?)(await daemon.GetAsync("/api/v1/monitors/m"))["verdict"]?["last_row"] == 2000
                && sink.Bodies.Count >= 2,
            "the fault is told"
        );
        long last = (long)(await daemon.GetAsync("/api/v1/monitors/m"))["verdict"]["id"];
        JsonNode[] routes = await Task.WhenAll(
            new[]
            {
                "monitors/m",
                $"monitors/m/verdicts/{last}",
                "monitors/m/verdicts",
                "incidents/m-1",
                "alerts",
            }.Select(route => daemon.GetAsync($"/api/v1/{route}"))
        );
        Command replay = await Command.RunAsync(
            "replay",
            scratch.Write("events.ndjson", events),
            "--window",
            "100",
            "--learn",
            "1600",
            "--detector",
            "fast-mmd",
            "--html",
            scratch.PathOf("report.html")
        );

        Assert.Contains("is stuck at", (string)routes[3]["incident"]["summary"]);
        Assert.All(
            [
                .. routes.Select(route => route.ToJsonString()),
                .. sink.Bodies,
                daemon.Log,
                replay.Output,
                replay.Error,
                File.ReadAllText(scratch.PathOf("report.html")),
            ],
            text =>
                Assert.DoesNotMatch(
                    $@"(?<![\d.]){System.Text.RegularExpressions.Regex.Escape(part)}",
                    text.Replace("\\u002B", "+")
                )
        );
    }

    [Fact]
    public async Task A_card_number_that_is_sent_as_a_number_is_on_no_axis()
    {
        using var scratch = new Scratch();
        var random = new SeededRandom(1);
        string file = scratch.Write(
            "events.ndjson",
            Enumerable
                .Range(0, 2000)
                .Select(row =>
                    $"{{\"card\":{(row >= 1700 ? 7 : random.Next(3) > 0 ? 4111111111111111 : 4000000000000000 + random.Next(int.MaxValue))}}}"
                )
        );

        Command replay = await Command.RunAsync(
            "replay",
            file,
            "--window",
            "100",
            "--learn",
            "1600",
            "--json",
            "--html",
            scratch.PathOf("report.html")
        );

        Assert.Equal(1, replay.Code);
        Assert.All([replay.Output, File.ReadAllText(scratch.PathOf("report.html"))], text =>
            Assert.DoesNotContain("111111111111", text)
        );
    }

    private static string Planted(string secret, int at) =>
        $"{string.Concat(Enumerable.Repeat("so it goes ", 30))[..at]} {secret} and the rest of it".PadRight(
            Length + 60,
            'z'
        );
}
