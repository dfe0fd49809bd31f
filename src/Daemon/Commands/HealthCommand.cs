using System.CommandLine;

namespace Driftd.Daemon.Commands;

/// <summary>A health check for an image that has no other HTTP client.</summary>
internal static class HealthCommand
{
    // Docker gives an exit code of 2 a meaning of its own.
    private const int Unhealthy = 1;

    public static Command Create(Terminal terminal)
    {
        Option<string> url = DaemonClient.UrlOption();
        var command = new Command("health", "Ask a running daemon whether it is ready. Exits with 0 if it is, else 1")
        {
            url,
        };
        command.SetAction(
            async (parsed, stop) =>
            {
                string address = parsed.GetRequiredValue(url);
                using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false })
                {
                    Timeout = TimeSpan.FromSeconds(4),
                };
                try
                {
                    using HttpResponseMessage response = await http.GetAsync(
                        DaemonClient.Address(address, "/readyz"),
                        stop
                    );
                    terminal.Print((await response.Content.ReadAsStringAsync(stop)).Trim());
                    return response.IsSuccessStatusCode ? 0 : Unhealthy;
                }
                catch (Exception error)
                    when (error
                            is HttpRequestException
                                or TaskCanceledException
                                or FormatException
                                or NotSupportedException
                                or InvalidOperationException
                    )
                {
                    terminal.Tell($"no driftd answers at {address} ({error.Message})");
                    return Unhealthy;
                }
            }
        );
        return command;
    }
}
