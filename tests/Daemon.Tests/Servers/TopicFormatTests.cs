using System.Text.Json.Nodes;
using Confluent.Kafka;
using Driftd.Daemon.Tests.Harness;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Driftd.Daemon.Tests.Servers;

public class TopicFormatTests
{
    [Fact]
    public async Task Avro_is_read_through_a_registry_that_fails_at_first_and_what_is_skipped_goes_to_a_topic()
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        await using WebApplication registry = builder.Build();
        int requests = 0;
        registry.Run(context =>
        {
            context.Response.StatusCode = ++requests == 1 ? 503 : context.Request.Path == "/schemas/ids/1" ? 200 : 404;
            return context.Response.WriteAsJsonAsync(
                new { schema = """{"type":"record","name":"R","fields":[{"name":"n","type":"int"}]}""" }
            );
        });
        await registry.StartAsync();
        using var scratch = new Scratch();
        using var broker = new TestBroker();
        (string topic, string dead) = (TestBroker.NewTopic(), TestBroker.NewTopic());
        broker.Produce(topic, ["\0\0\0\0\u0001\u0002", "\0\0\0\0\u0009\u0002", "\0\0\0\0\u0001\u0004"]);

        await using TestDaemon daemon = await TestDaemon.StartAsync(
            scratch,
            $$"""
            monitors:
              - name: orders
                source: { kafka: { brokers: "{{broker.Address}}", topic: {{topic}}, format: avro, schema_registry: "{{registry.Urls.First()}}" } }
                dead_letter: { kafka: { brokers: "{{broker.Address}}", topic: {{dead}} } }
            """);

        using IConsumer<Ignore, string> reader = broker.Reader(dead);
        Message<Ignore, string> letter = reader.Consume(TimeSpan.FromSeconds(60)).Message;
        Assert.Equal(
            ("\0\0\0\0\u0009\u0002", "schema 9 is not in the registry"),
            (letter.Value, System.Text.Encoding.UTF8.GetString(letter.Headers.GetLastBytes("driftd-reason")))
        );
        await Eventually.TrueAsync(
            async () => (int)(await daemon.GetAsync("/api/v1/monitors/orders"))["events"] == 2,
            "the good events are counted"
        );
    }

    [Fact]
    public async Task What_is_skipped_can_go_to_a_file()
    {
        using var scratch = new Scratch();
        await using TestDaemon daemon = await TestDaemon.StartAsync(
            scratch,
            "monitors: [{ name: orders, source: http, dead_letter: { file: dead.ndjson } }]"
        );

        await daemon.SendAsync("orders", ["{\"a\":1}", "{\"a\":oops}"]);

        await Eventually.TrueAsync(
            async () => (int)(await daemon.GetAsync("/api/v1/monitors/orders"))["events"] == 1,
            "the request is read"
        );
        JsonNode letter = JsonNode.Parse(File.ReadAllLines(scratch.PathOf("dead.ndjson")).Single());
        Assert.Equal(
            ("{\"a\":oops}", "malformed", "event 2 of a request"),
            ((string)letter["event"], (string)letter["reason"], (string)letter["place"])
        );
    }
}
