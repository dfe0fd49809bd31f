using Driftd.Core.Numerics;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Tests.Decoding;

public class SchemaTests
{
    [Fact]
    public async Task Kinds_are_inferred_and_the_user_is_told_what_is_left_out()
    {
        var random = new SeededRandom(1);
        IEnumerable<string> events = Enumerable.Range(0, 500).Select(i => System.Text.Json.JsonSerializer.Serialize(new
        {
            n = 1000 + i,
            token = $"{random.NextInt64():x16}",
            at = DateTimeOffset.UnixEpoch.AddDays(19_000 + i),
            sent = 1_700_000_000_000 + (i * 1000L),
            price = random.NextDouble(),
            amount = $"{random.NextDouble():0.00}",
            grade = random.Next(1, 4),
            postcode = $"{random.Next(100_000):00000}",
            user = new { vip = i % 3 == 0, city = i % 2 == 0 ? "Bonn" : "Ulm" },
            position = new[] { random.NextDouble(), random.NextDouble() },
            note = $"call {random.Next()} back",
            never = (string)null,
        }));

        MonitorRun run = await MonitorRun.OfAsync(MonitorRun.Counting(100, 1000), events);

        Assert.Equal(
            "n:Ignored token:Ignored at:Time sent:Time price:Number amount:Number grade:Number postcode:Category user.vip:Boolean user.city:Category position:Vector note:Text never:Ignored",
            string.Join(' ', run.Status.Plan.Schema.All.Select(field => $"{field.Name}:{field.Kind}")));
        Assert.Equal(
            [
                "left out n: it looks like a counter",
                "left out token: it looks like an id",
                "left out at, sent: it is a timestamp",
                "left out never: it is always missing",
            ],
            run.Messages.Select(message => message.Split(" (")[0]));
        Assert.All(run.Messages, message => Assert.EndsWith("a break there still pages)", message));
    }

    [Fact]
    public async Task Rules_override_inference_and_a_mistyped_one_is_pointed_out()
    {
        var rules = new SchemaRules
        {
            Ignore = ["user", "pirce"],
            Kinds = new Dictionary<string, FieldKind> { ["code"] = FieldKind.Category },
        };

        MonitorRun run = await MonitorRun.OfAsync(
            MonitorRun.Counting(100, 1000) with
            {
                Schema = rules,
            },
            Enumerable
                .Range(0, 100)
                .Select(i => $"{{\"code\":{200 + (i % 2)},\"price\":{i % 7},\"user\":{{\"age\":{i % 5}}}}}")
        );

        Assert.Equal(["code", "price"], run.Status.Plan.Schema.Fields.Select(field => field.Name));
        Assert.Equal(["200", "201"], run.Status.Plan.Schema.Fields[0].Categories);
        Assert.Contains("no field matches 'pirce'; did you mean 'price'?", run.Messages);
    }
}
