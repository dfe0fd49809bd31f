using System.Text.Json.Nodes;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Pipeline;

namespace Driftd.Streaming.Tests.Breaks;

/// <summary>One stream with fields of every kind, and one fault at a time from its 60th window.</summary>
public class SentenceTests
{
    private const int Window = 400, Onset = 60 * Window;

    private static readonly string[] English =
        "the parcel came late and my order was not what you had shown please send another one".Split(' ');
    private static readonly string[] Dutch =
        "het pakket kwam laat en mijn doos was niet wat je hebt zien graag stuur nieuwe een".Split(' ');

    private static readonly Dictionary<string, Action<JsonObject, SeededRandom>> Faults = new()
    {
        ["note reads differently: the text changed"] = (row, random) => row["note"] = Words(Dutch, random),
        ["temp is -999 in"] = (row, random) => row["temp"] = random.NextDouble() < 0.3 ? -999 : (double)row["temp"],
        ["net and gross look swapped|gross and net look swapped"] = (row, _) =>
            (row["net"], row["gross"]) = ((double)row["gross"], (double)row["net"]),
        ["(net|gross) no longer rises and falls with"] = (row, random) =>
            row["gross"] = Math.Round(random.Money() * 1.25, 2),
        ["temp looks renamed to temperature"] = (row, _) => row["temperature"] = Take(row, "temp"),
        ["status changed case"] = (row, _) => row["status"] = ((string)row["status"]).ToUpperInvariant(),
        ["status is never \"lost\" any more"] = (row, _) =>
            row["status"] = ((string)row["status"]).Replace("lost", "sent"),
        ["id has values that repeat"] = (row, random) =>
            row["id"] = $"f{SeededRandom.Mix((ulong)random.Next(100)):x16}"[..16],
        [@"items\[\].price is 100 times as large"] = (row, _) =>
            row["items"].AsArray().ToList().ForEach(item => item["price"] = 100 * (double)item["price"]),
        ["seen is 2 hours after the event's own time"] = (row, _) => row["seen"] = (long)row["seen"] + 7_200_000,
        ["meter has risen"] = (row, _) =>
            row["meter"] = 1e6 + (1000 * ((double)row["meter"] - 1e6)),
        ["temp has risen where device is d7"] = (row, _) =>
            row["temp"] = (double)row["temp"] + ((string)row["device"] == "d7" ? 5 : 0),
        ["vector changed"] = (row, _) =>
            row["vector"] = new JsonArray([
                .. row["vector"].AsArray().Reverse().Select(part => (JsonNode)(double)part),
            ]),
        ["refund is missing"] = (row, random) => _ = random.NextDouble() < 0.5 && row.Remove("refund"),
    };

    public static TheoryData<string> Sentences => [.. Faults.Keys];

    [Theory]
    [MemberData(nameof(Sentences))]
    public async Task A_fault_pages_once_within_three_windows_and_says_what_an_engineer_would(string sentence)
    {
        MonitorRun run = await RunAsync(Events(Onset + (3 * Window), Faults[sentence]));

        Assert.Matches($"^({sentence})", Assert.Single(run.Pages).Summary);

        // A value that ends is missed from the last event that had it.
        Assert.InRange(run.Pages[0].BeganRow.Value, Onset - 20, Onset + Window + 1);
    }

    [Fact]
    public async Task With_no_fault_new_versions_and_pods_page_nobody()
    {
        MonitorRun run = await RunAsync(Events(200 * Window, (_, _) => { }));

        Assert.Empty(run.Pages.Select(page => $"{page.BeganRow}: {page.Summary}"));
    }

    [Fact]
    public async Task Copies_of_events_are_one_incident_of_the_whole_stream()
    {
        MonitorRun run = await RunAsync(
            Events(Onset + (3 * Window), (_, _) => { })
                .SelectMany((row, i) => Enumerable.Repeat(row, i >= Onset ? 1 + (i % 2) : 1))
        );

        Incident page = Assert.Single(run.Pages);
        Assert.StartsWith("events come twice or more: there is a copy in ", page.Summary);
        Assert.Empty(page.Fields);
    }

    private static Task<MonitorRun> RunAsync(IEnumerable<string> events) =>
        MonitorRun.OfAsync(
            new MonitorSettings("test", new WindowSpec(Extent.Events(Window)))
            {
                Detectors = [MonitorSettings.StockDetectors[0]],
            },
            events
        );

    private static JsonNode Take(JsonObject row, string key) => row.Remove(key, out JsonNode value) ? value : null;

    private static string Words(string[] words, SeededRandom random) =>
        string.Join(' ', Enumerable.Range(0, 12).Select(_ => words[random.Next(words.Length)]))[..32];

    private static IEnumerable<string> Events(int count, Action<JsonObject, SeededRandom> fault)
    {
        (SeededRandom random, double[] meters) = (new(2), new double[25]);
        for (int i = 0; i < count; i++)
        {
            (int device, double net, long now) = (
                random.Next(meters.Length),
                random.Money(),
                1_741_000_000_000 + (1000L * i)
            );
            string status = random.NextDouble() switch { < 0.05 => "lost", < 0.2 => "returned", _ => "sent" };
            var row = new JsonObject
            {
                ["at"] = now,
                ["seen"] = now + random.Next(500),
                ["id"] = $"{SeededRandom.Mix((ulong)i + 1000):x16}",
                ["status"] = status,
                ["device"] = $"d{device}",
                ["version"] = $"2.{8 + ((i + random.Next(4000)) / 27_000)}.0",
                ["pod"] = $"api-{SeededRandom.Mix((ulong)(i / 17_777) + 1) % 100_000:x}-{random.Next(4)}",
                ["temp"] = Math.Round(20 + random.NextGaussian(), 2),
                ["net"] = net,
                ["gross"] = Math.Round(net * 1.25, 2),
                ["meter"] = 1e6 + (meters[device] += random.NextDouble()),
                ["note"] = Words(English, random),
                ["items"] = new JsonArray([
                    .. Enumerable
                        .Range(0, 1 + random.Next(3))
                        .Select(_ => new JsonObject { ["price"] = random.Money() }),
                ]),
                ["vector"] = new JsonArray([
                    .. Enumerable
                        .Range(0, 8)
                        .Select(axis => (JsonNode)Math.Round((axis % 3) + random.NextGaussian(), 3)),
                ]),
            };
            if (status == "returned")
            {
                row["refund"] = random.Money();
            }

            if (i >= Onset)
            {
                fault(row, random);
            }

            yield return row.ToJsonString();
        }
    }
}
