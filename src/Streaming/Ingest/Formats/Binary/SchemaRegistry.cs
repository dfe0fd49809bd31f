using System.Net;
using System.Text.Json;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Formats.Binary;

/// <summary>A Confluent Schema Registry, and the header by which a message names its schema there: a zero, then the id.</summary>
internal sealed class SchemaRegistry(Uri url, TimeProvider clock)
{
    public const int HeaderLength = 5;

    private const int Attempts = 5;

    private static readonly HttpClient Http = new(new SocketsHttpHandler { PooledConnectionLifetime = TimeSpan.FromMinutes(5) }) { Timeout = TimeSpan.FromSeconds(5), MaxResponseContentBufferSize = Limits.EventBytes };

    public static bool HasHeader(ReadOnlySpan<byte> message) => message.Length >= HeaderLength && message[0] == 0;

    public static int SchemaId(ReadOnlySpan<byte> message) => System.Buffers.Binary.BinaryPrimitives.ReadInt32BigEndian(message[1..]);

    /// <summary>The text of a schema, or null if the registry has none of this id.</summary>
    /// <exception cref="InputException">The registry does not answer. That is no fault of the event, which must be read again later.</exception>
    public string? Fetch(int id)
    {
        for (int attempt = 1; ; attempt++)
        {
            try
            {
                using var request = new HttpRequestMessage(HttpMethod.Get, new UriBuilder(url) { Path = $"{url.AbsolutePath.TrimEnd('/')}/schemas/ids/{id}" }.Uri);
                request.Headers.Authorization = UrlCredentials.Of(url);
                using HttpResponseMessage response = Http.Send(request);
                return response.StatusCode == HttpStatusCode.NotFound ? null
                    : JsonSerializer.Deserialize<Reply>(response.EnsureSuccessStatusCode().Content.ReadAsStream(), JsonSerializerOptions.Web)?.Schema;
            }
            catch (Exception error) when (error is HttpRequestException or OperationCanceledException or JsonException)
            {
                if (attempt == Attempts)
                {
                    throw new InputException($"the schema registry at {url.Authority} does not give schema {id}: {error.Message}", error);
                }

                Task.Delay(TimeSpan.FromMilliseconds(100 << attempt), clock).Wait();
            }
        }
    }

    private sealed record Reply(string? Schema);
}
