using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Events.Privacy;
using Driftd.Streaming.Ingest.Formats.Json;
using Driftd.Streaming.Pipeline;
using Driftd.Streaming.State;
using Driftd.Streaming.Tests.Decoding;
using static System.Text.Encoding;

namespace Driftd.Streaming.Tests.Privacy;

public class RedactionTests
{
    [Theory]
    [InlineData("secret", "SECRET")]
    [InlineData("items.card", "items[].card")]
    [InlineData("scores.alice", "scores.*")]
    [InlineData("*mail*", "user.email_address")]
    [InlineData("emial", "email")]
    [InlineData("email", "payload.after.email")]
    [InlineData("custmer", "customer.name")]
    [InlineData("headers[].value", "headers.cookie")]
    public void A_pattern_hides_what_it_names_or_nearly_names(string pattern, string path)
    {
        Redaction redaction = Of(pattern, paths: [path, "price"]);

        Assert.Equal((true, false), (redaction.Hides(path), redaction.Hides("price")));
    }

    [Fact]
    public void A_misspelt_name_also_hides_a_field_that_comes_later() =>
        Assert.True(Of("pasword", paths: ["price"]).Hides("login.password"));

    [Fact]
    public void Keys_under_a_redacted_field_are_hashed_but_for_those_the_user_wrote()
    {
        Redaction redaction = Redaction.For(
            new SchemaRules { Redact = ["user"], By = ["user.plan"] },
            ["user.plan"],
            clock: null
        );

        Assert.Equal("user.plan", redaction.NameOf("user.plan"));
        Assert.Matches(@"^user\.#[a-z]{6}\[\]\.\*$", redaction.NameOf("user.pets[].*"));
        Assert.NotEqual(redaction.NameOf("user.a"), redaction.NameOf("user.b"));
    }

    [Fact]
    public void Only_hashes_and_buckets_get_past_the_redactor() => Assert.Matches(
        @"^s=#5 s\[\]=49152 s\[\]='12' s\[\]='#~[a-z]{14}' s\[\]='#~[a-z]{14}' s\[\]=<-0.75,0> open='Jo'$",
        Behind(Of("s"), """{"s":[51234.5,"9.99","Smith",true,[-0.6,0]],"open":"Jo"}"""));

    [Fact]
    public void Hashes_depend_on_the_salt_and_on_the_secret()
    {
        string Hashed(string salt, string secret) =>
            Behind(Of("s") with { Salt = salt, Secret = secret }, """{"s":"Smith"}""");

        Assert.Equal(
            3,
            new[] { Hashed("a", null), Hashed("a", null), Hashed("b", null), Hashed("a", "key") }.Distinct().Count()
        );
    }

    [Theory]
    [InlineData(1, 0, 0)]
    [InlineData(100, 0, 1)]
    [InlineData(1, 0.4, 1)]
    public async Task A_redacted_number_still_pages_when_it_grows_a_hundredfold_or_goes_missing(
        double factor,
        double missing,
        int pages
    )
    {
        var random = new SeededRandom(1);
        string Salary(bool broken) =>
            broken && random.NextDouble() < missing
                ? "null"
                : $"{(broken ? factor : 1) * 50_000 * Math.Exp(0.3 * random.NextGaussian()):0}";
        MonitorSettings settings = MonitorRun.Counting(200, 6000) with
        {
            Schema = new() { Redact = ["salary", "user_id"], RedactSalt = "0" },
        };

        MonitorRun run = await MonitorRun.OfAsync(settings, Enumerable.Range(0, 9000).Select(row =>
            $$"""{"user_id":{{1000 + row}},"salary":{{Salary(row >= 8000)}},"x":{{random.NextDouble():0.000}}}"""));

        Assert.Equal(Enumerable.Repeat("salary", pages), run.Pages.Select(page => page.Fields[0]));
    }

    [Fact]
    public void A_sealed_request_opens_after_a_restart_but_not_under_another_secret()
    {
        using var scratch = new Scratch();

        byte[] stored = new RequestSeal(scratch.Folder, "one").Seal("Smith"u8);

        Assert.Equal(-1, stored.AsSpan().IndexOf("Smith"u8));
        Assert.Equal("Smith", UTF8.GetString(new RequestSeal(scratch.Folder, "one").Open(stored)));
        Assert.Contains("another redact_key", UTF8.GetString(new RequestSeal(scratch.Folder, "two").Open(stored)));
    }

    private static Redaction Of(string pattern, string[] paths = null) =>
        Redaction.For(new SchemaRules { Redact = [pattern] }, paths ?? [pattern], clock: null);

    private static string Behind(Redaction redaction, string json)
    {
        var transcript = new Transcript();
        JsonFormat.Instance.CreateDecoder(Redactor.Before(transcript, redaction)).Decode(UTF8.GetBytes(json));
        return string.Join(' ', transcript.Values);
    }
}
