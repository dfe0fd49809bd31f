using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Driftd.Daemon.Tests.Harness;
using Microsoft.AspNetCore.Routing;

namespace Driftd.Daemon.Tests.Api;

public sealed class OpenApiTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task The_document_and_the_manual_list_exactly_the_mapped_routes()
    {
        await using TestDaemon daemon = await TestDaemon.StartAsync(_scratch, $"monitors: [{Orders.Monitor}]");
        string[] mapped =
        [
            .. daemon
                .Host.Endpoints.Cast<RouteEndpoint>()
                .Select(route =>
                    $"{route.Metadata.GetMetadata<HttpMethodMetadata>()?.HttpMethods.Single() ?? "GET"} {route.RoutePattern.RawText}"
                )
                .Order(),
        ];

        JsonNode document = await daemon.GetAsync("/api/v1/openapi.json");

        Assert.Equal(
            mapped,
            document["paths"]
                .AsObject()
                .SelectMany(path =>
                    path.Value.AsObject().Select(method => $"{method.Key.ToUpperInvariant()} {path.Key}")
                )
                .Order()
        );
        Assert.Equal(
            mapped,
            Regex
                .Matches(File.ReadAllText(Repository.PathOf("docs/web-and-api.md")), @"(?m)^\| `((?:GET|POST) [^`]+)`")
                .Select(row => row.Groups[1].Value)
                .Order()
        );
    }

    [Fact]
    public async Task Its_references_resolve_and_its_schemas_name_what_the_replies_hold()
    {
        await using TestDaemon daemon = await TestDaemon.StartAsync(_scratch, $"monitors: [{Orders.Monitor}]");
        await Orders.FireAsync(daemon);
        static IEnumerable<string> Keys(JsonNode node) => node.AsObject().Select(entry => entry.Key).Order();

        JsonNode document = await daemon.GetAsync("/api/v1/openapi.json"), schemas = document["components"]["schemas"];

        MatchCollection references = Regex.Matches(document.ToJsonString(), "\"\\$ref\":\"#/([^\"]+)\"");
        Assert.NotEmpty(references);
        Assert.All(references, reference =>
            Assert.NotNull(reference.Groups[1].Value.Split('/').Aggregate(document, (node, key) => node?[key]))
        );
        Assert.Equal(
            Keys(await daemon.GetAsync("/api/v1/monitors/orders")),
            Keys(schemas["MonitorView"]["properties"])
        );
        Assert.Equal(
            Keys((await daemon.GetAsync("/api/v1/monitors/orders/verdicts"))[0]),
            Keys(schemas["Verdict"]["properties"])
        );
        Assert.Equal(Keys((await daemon.GetAsync("/api/v1/alerts"))[0]), Keys(schemas["AlertBody"]["properties"]));
    }
}
