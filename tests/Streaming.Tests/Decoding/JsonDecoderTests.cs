using System.Globalization;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats.Json;
using Driftd.Streaming.Ingest.Sources;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;
using static System.Text.Encoding;

namespace Driftd.Streaming.Tests.Decoding;

public class JsonDecoderTests
{
    private const string Usual = """{"n":-12.5,"user":{"city":"Köln","vip":true},"v":[1,2.5]}""";

    private static readonly Encoder Encoder = EncoderFitting.Fit(
        new Schema(
        [
            new Field("n", FieldKind.Number),
            new Field("user.city", FieldKind.Category) { Categories = ["Bonn", "Köln"] },
            new Field("user.vip", FieldKind.Boolean) { Categories = ["false", "true"] },
            new Field("v", FieldKind.Vector) { Length = 2 },
        ]),
        []);

    [Theory]
    [InlineData(Usual, -12.5, 1)]
    [InlineData("""{ "v": [1, 2.5], "user": {"vip": true, "city": "K\u00f6ln"}, "n": 1.5e3 }""", 1500, 1)]
    [InlineData("""{"n":NaN,"user":{"city":null,"vip":true},"v":[1,2.5]}""", double.NaN, double.NaN)]
    [InlineData("""{"N":"7.5","user":{"city":"Bonn","vip":true},"v":[1,2.5]}""", 7.5, 0)]
    public void An_event_gives_its_row_whatever_came_before(string json, double number, double city) =>
        Assert.Equal([number, city, 1, 1, 2.5], Decode(Usual, json).Rows.Rows[5..10]);

    [Theory]
    [InlineData("""{"n":1,}x""", "Malformed")]
    [InlineData("""{"n":01,"user":{"city":"Bonn","vip":true},"v":[1,2.5]}""", "Malformed")]
    [InlineData("""{"n":1""", "Malformed")]
    [InlineData("[1]", "NotAnObject")]
    public void A_bad_event_is_rejected_with_its_reason_and_the_next_is_read(string json, string reason)
    {
        EventBatch batch = Decode(Usual, json, Usual);

        Assert.Equal((1, reason), (batch.Rejections.Single().Event, batch.Rejections[0].Why.Reason.ToString()));
        Assert.Equal(batch.Rows.Rows[..5], batch.Rows.Rows[5..10]);
    }

    [Fact]
    public void Events_past_the_limits_are_refused()
    {
        EventBatch batch = Decode(
            string.Concat(Enumerable.Repeat("{\"a\":", 5000)),
            $"{{\"n\":\"{new string('x', Limits.EventBytes)}\"}}");

        Assert.Equal(
            [RejectionReason.TooDeep, RejectionReason.TooLarge],
            batch.Rejections.Select(rejection => rejection.Why.Reason)
        );
    }

    [Fact]
    public void The_short_cut_agrees_with_the_full_parser_on_mutated_events()
    {
        var random = new SeededRandom(1);
        const string Letters = "{}[]\",:.-+eE019 \\tnu";
        for (int trial = 0; trial < 5000; trial++)
        {
            int at = random.Next(Usual.Length);
            string mutated = Usual
                .Remove(at, random.Next(2))
                .Insert(at, Letters.Substring(random.Next(Letters.Length), random.Next(2)));
            (EventBatch primed, EventBatch cold) = (Decode(Usual, mutated), Decode(mutated));

            Assert.True(primed.Rejections.Count == cold.Rejections.Count, mutated);
            Assert.Equal(cold.Rows.Rows[..(5 * cold.Rows.Count)], primed.Rows.Rows[5..(5 * primed.Rows.Count)]);
        }
    }

    [Fact]
    public void A_number_is_read_the_same_however_much_text_follows_it()
    {
        var random = new SeededRandom(1);
        for (int trial = 0; trial < 200_000; trial++)
        {
            // Under a vector's length, the plain loop reads it.
            byte[] text =
            [
                .. Enumerable
                    .Range(0, 1 + random.Next(14))
                    .Select(_ => "00123456789123456789..--eE,"u8[random.Next(27)]),
                (byte)'}',
            ];

            int length = NumberText.ReadJson(text, out double value),
                padded = NumberText.ReadJson([.. text, .. "                "u8], out double same);

            Assert.True(length == padded && (length == 0 || value.Equals(same)), UTF8.GetString(text));
        }
    }

    [Fact]
    public void Numbers_agree_with_the_runtime_to_the_last_places()
    {
        var random = new SeededRandom(2);
        for (int trial = 0; trial < 20_000; trial++)
        {
            string text = (random.NextGaussian() * Math.Pow(10, random.Next(-25, 25))).ToString(
                $"G{random.Next(1, 18)}",
                CultureInfo.InvariantCulture
            );

            Assert.True(NumberText.TryParse(UTF8.GetBytes(text), out double value), text);
            Assert.Equal(double.Parse(text), value, Math.Abs(value) * (text.Length <= 15 ? 0 : 5e-16));
        }
    }

    [Fact]
    public void Decoding_and_summarising_allocate_nothing_for_each_event()
    {
        EventBatch batch = Decode([
            .. Enumerable
                .Range(0, 1000)
                .Select(i => i % 10 == 0 ? $"{{\"user\":{{\"city\":\"c{i}\"}},\"new\":1}}" : Usual),
        ]);
        var rows = new Sample(Encoder, batch.Rows.Rows[..5000], batch.Rows.Positions[..1000]);
        var pane = new Pane(PanePlan.Make(rows, new()), 0);
        for (int round = 0; round < 4; round++)
        {
            // The sample of whole events grows to twice its size before it is first thinned.
            pane.Add(batch.Rows, 0, 1000);
        }

        long before = GC.GetAllocatedBytesForCurrentThread();

        for (int round = 0; round < 20; round++)
        {
            batch.Decode(Encoder);
            pane.Add(batch.Rows, 0, 1000);
        }

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 20_000);
    }

    private static EventBatch Decode(params string[] events)
    {
        var batch = new EventBatch { Format = JsonFormat.Instance };
        Array.ForEach(events, json => batch.Add(UTF8.GetBytes(json), default, TimeText.None));
        batch.Decode(Encoder);
        return batch;
    }
}
