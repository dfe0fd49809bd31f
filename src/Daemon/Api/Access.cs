using System.Net;
using System.Security.Cryptography;
using System.Text;
using Driftd.Daemon.Configuration;

namespace Driftd.Daemon.Api;

/// <summary>Who may use which route.</summary>
internal static class Access
{
    private const string Scheme = "Bearer ";

    /// <summary>The answer to a request that is not allowed, or null.</summary>
    public static IResult? Refusal(HttpRequest request, ServerConfig server)
    {
        bool reads = HttpMethods.IsGet(request.Method) || HttpMethods.IsHead(request.Method);
        if (reads && (!server.GuardsReading || IsAlwaysOpen(request.Path.Value)))
        {
            return null;
        }

        if (!reads && IsCrossSite(request, server))
        {
            return Replies.Error(
                StatusCodes.Status403Forbidden,
                "requests from other sites are refused; behind a proxy, set external_url"
            );
        }

        if (server.Token is null || HasToken(request, server.Token))
        {
            return null;
        }

        request.HttpContext.Response.Headers.WWWAuthenticate = "Bearer";
        return Replies.Error(StatusCodes.Status401Unauthorized, "this needs the header 'Authorization: Bearer TOKEN'");
    }

    /// <summary>The page holds no data, and must load to ask for the token. Probes have none.</summary>
    public static bool IsAlwaysOpen(string? path) => path is "/" or "/healthz" or "/readyz";

    private static bool HasToken(HttpRequest request, string token)
    {
        static byte[] Digest(string text) => SHA256.HashData(Encoding.UTF8.GetBytes(text));
        string given = request.Headers.Authorization.ToString();
        return given.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase)
            && CryptographicOperations.FixedTimeEquals(Digest(given[Scheme.Length..]), Digest(token));
    }

    /// <summary>Only browsers send these headers, and a page cannot forge them.</summary>
    private static bool IsCrossSite(HttpRequest request, ServerConfig server)
    {
        if (request.Headers["Sec-Fetch-Site"].ToString() is not ("" or "same-origin" or "none"))
        {
            return true;
        }

        if (request.Headers.Origin.Count == 0)
        {
            return false;
        }

        if (!Uri.TryCreate(request.Headers.Origin, UriKind.Absolute, out Uri? origin))
        {
            return true;
        }

        // A hostile name can be pointed at 127.0.0.1, and is then its own origin; so on loopback the name must be ours.
        bool ownName = server.Token is not null || !IPAddress.IsLoopback(server.Listen.Address) || origin.IsLoopback;
        return origin.Authority != server.ExternalUrl?.Authority
            && !(ownName && origin.Authority.Equals(request.Host.Value, StringComparison.OrdinalIgnoreCase));
    }
}
