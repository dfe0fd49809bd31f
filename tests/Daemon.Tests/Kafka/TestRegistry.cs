using System.Buffers.Text;
using System.Collections.Concurrent;
using System.Net;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace Driftd.Daemon.Tests.Kafka;

/// <summary>The routes of a Schema Registry that a reader uses, and an OAuth token endpoint, on loopback.</summary>
internal sealed class TestRegistry(WebApplication web) : IAsyncDisposable
{
    public const string Client = "reader", Secret = "open-sesame";

    private readonly ConcurrentDictionary<string, object> _answers = new();
    private readonly List<string> _subjects = [];

    public static string Token { get; } = Jwt(DateTimeOffset.UtcNow.AddHours(1).ToUnixTimeSeconds());

    public string Url => web.Urls.First();

    /// <summary>Gives the status with which a proxy or the registry turns a request away, or null.</summary>
    public Func<HttpRequest, int?> Refusal { get; set; } = _ => null;

    /// <summary>
    /// If set, ids are found only with this subject, as they are in a context other than the default.
    /// </summary>
    public string OnlyWithSubject { get; set; }

    public static string Jwt(long expiry) =>
        $"e30.{Base64Url.EncodeToString(Encoding.UTF8.GetBytes($$"""{"sub":"{{Client}}","exp":{{expiry}}}"""))}.c2ln";

    public static byte[] Tag(int id) => Wire.Of([(byte)0, id]);

    public static Guid GuidOf(int id) => new(id, 1, 2, [3, 4, 5, 6, 7, 8, 9, 10]);

    public static async Task<TestRegistry> StartAsync(HttpsConnectionAdapterOptions tls = null)
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
                kestrel.Listen(IPAddress.Loopback, 0, listen => _ = tls is null ? listen : listen.UseHttps(tls))
            );
        WebApplication web = builder.Build();
        var registry = new TestRegistry(web);
        web.Run(registry.AnswerAsync);
        await web.StartAsync();
        return registry;
    }

    /// <summary>Adds the next version of a subject, and returns its id.</summary>
    /// <param name="references">Subjects whose first version it uses, by the same name.</param>
    public int Register(string subject, string schema, string type = "AVRO", params string[] references)
    {
        _subjects.Add(subject);
        (int id, int version) = (_subjects.Count, _subjects.Count(other => other == subject));
        _answers[$"/schemas/ids/{id}"] =
            _answers[$"/schemas/guids/{GuidOf(id)}"] =
            _answers[$"/subjects/{subject}/versions/{version}"] =
                new
                {
                    subject,
                    version,
                    id,
                    schema,
                    schemaType = type,
                    references = references.Select(name => new
                    {
                        name,
                        subject = name,
                        version = 1,
                    }),
                };
        _answers[$"/schemas/ids/{id}/versions"] = new[] { new { subject, version } };
        return id;
    }

    public ValueTask DisposeAsync() => web.DisposeAsync();

    private async Task AnswerAsync(HttpContext context)
    {
        HttpRequest request = context.Request;
        if (request.Path == "/token")
        {
            IFormCollection form = await request.ReadFormAsync();
            bool known =
                form["grant_type"] == "client_credentials"
                && (
                    form["client_secret"] == Secret
                    || request.Headers.Authorization
                        == $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes($"{Client}:{Secret}"))}"
                );
            context.Response.StatusCode = known ? 200 : 401;
            await context.Response.WriteAsJsonAsync<object>(
                known
                    ? new
                    {
                        access_token = Token,
                        token_type = "Bearer",
                        expires_in = 3600,
                    }
                    : new { error = "invalid_client" }
            );
        }
        else if (Refusal(request) is { } status)
        {
            context.Response.StatusCode = status;
            await context.Response.WriteAsync("<html>no</html>");
        }
        else
        {
            object answer = null;
            bool isHidden = OnlyWithSubject is not null && request.Query["subject"] != OnlyWithSubject;
            context.Response.StatusCode = !isHidden && _answers.TryGetValue(request.Path, out answer) ? 200 : 404;
            await context.Response.WriteAsJsonAsync(answer ?? new { error_code = 40403, message = "Schema not found" });
        }
    }
}
