using System.Net.Http.Headers;

namespace Driftd.Streaming.Events;

internal static class UrlCredentials
{
    /// <summary>The user and password in a URL as basic authentication; null if it has none.</summary>
    public static AuthenticationHeaderValue? Of(Uri url) =>
        url.UserInfo.Length == 0
            ? null
            : new(
                "Basic",
                Convert.ToBase64String(System.Text.Encoding.UTF8.GetBytes(Uri.UnescapeDataString(url.UserInfo)))
            );
}
