using System.Text;
using System.Text.Json;
using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;

namespace Driftd.Daemon.Sinks;

/// <summary>A URL that JSON is posted to. A user and password in it become basic authentication.</summary>
internal sealed class JsonEndpoint(HttpClient http, Uri url, IReadOnlyDictionary<string, string> headers)
{
    public async Task PostAsync(object body, CancellationToken cancel)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, url) { Content = new StringContent(JsonSerializer.Serialize(body, Verdict.Json), Encoding.UTF8, "application/json") };
        request.Headers.Authorization = UrlCredentials.Of(url);
        foreach ((string name, string value) in headers)
        {
            request.Headers.TryAddWithoutValidation(name, value);
        }

        using HttpResponseMessage response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancel);
        response.EnsureSuccessStatusCode();
    }
}
