using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Schema;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Judging.Charts;

namespace Driftd.Daemon.Api;

/// <summary>
/// Describes the <see cref="Operations"/> in OpenAPI 3.1, with schemas taken from the types that are serialised.
/// </summary>
internal sealed class OpenApiDocument
{
    private const string JsonType = "application/json";

    private static readonly (string Name, string Type, string Thing)[] PathParameters =
    [
        ("name", "string", "monitor"),
        ("id", "integer", "verdict"),
        ("incident", "string", "incident"),
        ("answer", "string", "answer"),
    ];

    private readonly Dictionary<string, JsonNode> _schemas = [];

    public static object Build()
    {
        var document = new OpenApiDocument();
        return new
        {
            Openapi = "3.1.0",
            Info = new { Title = "driftd", Product.Version },
            Paths = Operations
                .All.GroupBy(operation => operation.Path)
                .ToDictionary(
                    path => path.Key,
                    path => path.ToDictionary(operation => operation.Method, document.Describe)
                ),
            Components = new Dictionary<string, object>
            {
                ["schemas"] = document._schemas,
                ["securitySchemes"] = new { Token = new { Type = "http", Scheme = "bearer" } },
            },
        };
    }

    private static object Parameter(string name, string place, string type, string description) =>
        new
        {
            name,
            In = place,
            Required = place == "path",
            description,
            Schema = new { type },
        };

    private static Dictionary<string, object> Content(string mediaType, object schema) =>
        new() { [mediaType] = new { schema } };

    private Dictionary<string, object> Describe(Operation operation)
    {
        bool changes = operation.Method != "get";
        (string Name, string Type, string Thing)[] named =
        [
            .. PathParameters.Where(one => operation.Path.Contains($"{{{one.Name}}}")),
        ];
        List<(int Status, string Meaning)> refusals = [.. operation.Refusals];
        refusals.AddRange(
            named.Length > 0 ? [(404, $"There is no such {string.Join(" or ", named.Select(one => one.Thing))}.")] : []
        );
        refusals.AddRange(Access.IsAlwaysOpen(operation.Path) ? [] : [(401, "The token is missing or wrong.")]);
        refusals.AddRange(changes ? [(403, "The request comes from another site.")] : []);
        object Response(string description, Type? body) =>
            new
            {
                description,
                Content = operation.Reply is null
                    ? Content(
                        operation.MediaType ?? (operation.Path == "/" ? "text/html" : "text/plain"),
                        new { Type = "string" }
                    )
                    : Content(JsonType, SchemaOf(body!)),
            };

        var described = new Dictionary<string, object>
        {
            ["operationId"] = operation.Id,
            ["summary"] = operation.Summary,
            ["parameters"] = (object[])
                [
                    .. named.Select(one => Parameter(one.Name, "path", one.Type, $"The {one.Thing}.")),
                    .. operation.Query.Select(query => Parameter(query.Name, "query", query.Type, query.Meaning)),
                ],
            ["responses"] = refusals
                .OrderBy(refusal => refusal.Status)
                .Select(refusal => (refusal.Status, Response(refusal.Meaning, typeof(ErrorBody))))
                .Prepend((operation.Status, Response("Success.", operation.Reply)))
                .ToDictionary(),
        };
        if (!Access.IsAlwaysOpen(operation.Path))
        {
            described["security"] = (object[])[new { Token = Array.Empty<string>() }, new { }];
        }

        if (operation.Body is not null)
        {
            described["requestBody"] = new { Content = Content(JsonType, SchemaOf(operation.Body)) };
        }

        if (operation.TakesEvents)
        {
            described["requestBody"] = new
            {
                Required = true,
                Description = "A JSON object, an array of them, or one a line.",
                Content = Content(JsonType, new { Type = (string[])["object", "array"] }),
            };
        }

        return described;
    }

    private Dictionary<string, object> SchemaOf(Type type)
    {
        if (type == typeof(ResultWithCharts))
        {
            object charts = new Dictionary<string, object>
            {
                ["anyOf"] = (object[])[SchemaOf(typeof(WindowCharts)), new { Type = "null" }],
            };
            return new Dictionary<string, object>
            {
                ["allOf"] = (object[])[SchemaOf(typeof(Verdict)), new { Properties = new { charts } }],
            };
        }

        if (type == typeof(object) || type.IsArray)
        {
            return type.IsArray
                ? new() { ["type"] = "array", ["items"] = SchemaOf(type.GetElementType()!) }
                : new() { ["type"] = "object" };
        }

        // The exporter's references start at the root of its own schema.
        string place = $"#/components/schemas/{type.Name}";
        JsonNode schema = Verdict.Json.GetJsonSchemaAsNode(
            type,
            new JsonSchemaExporterOptions { TreatNullObliviousAsNonNullable = true }
        );
        _schemas[type.Name] = JsonNode.Parse(
            JsonSerializer
                .Serialize(schema, Verdict.Json)
                .Replace("\"$ref\":\"#", $"\"$ref\":\"{place}", StringComparison.Ordinal)
        )!;
        return new Dictionary<string, object> { ["$ref"] = place };
    }
}
