using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats;
using Driftd.Streaming.Ingest.Formats.Json;
using Driftd.Streaming.Ingest.Formats.Structure;
using static System.Text.Encoding;

namespace Driftd.Streaming.Tests.Decoding;

public class JsonShapesTests
{
    private static readonly string[] Scalars =
    [
        "1", "-2.5", "1e999", "12345678901234567890", "null", "true", "false", "\"\"", "\"x\"", "\"7\"", "\"BNI=\"",
        "\"a text that is longer than a vector\"", "\"\\u0037\"", "\"[1]\"", "\"{\\\"b\\\":[null]}\"",
    ];

    private static readonly string[] Forms =
    [
        "?", "[]", "{}", "[?]", "[?,?]", """{"b":?,"c":?}""", """[{"p":?},{"p":?}]""", """{"10.0.0.1":?}""",
        """[{"key":"k","value":?}]""", """[{"key":?,"value":{"intValue":?}},{"key":"j"}]""",
        """[{"name":?,"unit":?,"value":?}]""", """[{"k":"k","v":{"aValue":?,"bValue":?}}]""",
        """{"scale":?,"value":?}""", """[[?],{"b":[?]}]""",
    ];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void An_event_gives_the_same_after_any_others_as_alone(bool withLayout)
    {
        var random = new SeededRandom(1);
        EventLayout layout = withLayout
            ? new EventLayout { Maps = [new MapLayout("a", false)], Decimals = ["z"], Verbatim = ["n"] }
            : null;
        for (int stream = 0; stream < 60; stream++)
        {
            // The last streams have too many shapes to remember.
            string[] forms = [.. Enumerable.Range(0, 1 + (stream / 6)).Select(_ => Forms[random.Next(Forms.Length)])];
            string[] scalars = [.. Enumerable.Range(0, 3).Select(_ => Scalars[random.Next(Scalars.Length)])];
            string Value() =>
                string.Concat(
                    forms[random.Next(forms.Length)].Select(part => part == '?' ? scalars[random.Next(3)] : $"{part}")
                );
            var warm = new Transcript(layout) { Bare = true };
            IEventDecoder decoder = JsonFormat.Instance.CreateDecoder(warm);
            for (int i = 0; i < 500; i++)
            {
                byte[] json = UTF8.GetBytes($$"""{"n":{{Value()}},"m":{{i}},"a":{{Value()}},"z":{{scalars[i % 3]}}}""");
                var cold = new Transcript(layout) { Bare = true };
                warm.Restart();

                Assert.Equal(JsonFormat.Instance.CreateDecoder(cold).Decode(json), decoder.Decode(json));
                Assert.True(cold.Values.SequenceEqual(warm.Values), UTF8.GetString(json));
            }
        }
    }

    [Fact]
    public void Shapes_that_take_turns_are_each_parsed_once()
    {
        var sink = new Transcript { Bare = true };
        var flattener = new Flattener(sink);
        var shapes = new JsonShapes(sink, flattener);
        int parsed = 0;
        for (int i = 0; i < 600; i++)
        {
            string items = string.Join(',', Enumerable.Repeat($$"""{"sku":"s{{i}}","n":{{i}}}""", i % 3));
            string before = i % 2 == 0 ? "null" : $$"""{"id":{{i}}}""";
            byte[] json = UTF8.GetBytes($$"""{"before":{{before}},"items":[{{items}}]}""");
            if (!shapes.TryDecode(json))
            {
                flattener.Tree.Clear();
                flattener.Json.TryReadWhole(json, 0);
                flattener.Event();
                shapes.Learn(json);
                parsed++;
            }
        }

        Assert.Equal(6, parsed);
    }

    [Fact]
    public void A_schema_that_comes_back_brings_its_own_decimals()
    {
        static string Event(int scale) =>
            $$$"""
            {"schema":{"type":"struct","fields":[{"name":"org.apache.kafka.connect.data.Decimal",
            "parameters":{"scale":"{{{scale}}}"},"field":"fee"}]},"payload":{"fee":"BNI="}}
            """;

        Assert.Equal("payload.fee=12.34", Transcript.OfJson(null, Event(2), Event(1), Event(2)));
    }
}
