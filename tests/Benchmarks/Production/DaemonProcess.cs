using System.Diagnostics;
using System.Net.Http.Json;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Driftd.Benchmarks.Production;

/// <summary>The real executable on a free port of loopback. It is ended with the report, however that ends.</summary>
internal sealed class DaemonProcess : IDisposable
{
    private readonly Process _process;
    private readonly TaskCompletionSource<string> _url = new();
    private readonly PosixSignalRegistration _terminated;

    public DaemonProcess(string config, string program = null, params string[] arguments)
    {
        program ??= Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "driftd.exe" : "driftd");
        _process = Process.Start(
            new ProcessStartInfo(program, ["run", "--config", config, "--listen", "127.0.0.1:0", .. arguments])
            {
                RedirectStandardError = true,
            }
        );
        _terminated = PosixSignalRegistration.Create(PosixSignal.SIGTERM, _ => _process.Kill());
        _process.ErrorDataReceived += (_, line) => Hear(line.Data);
        _process.BeginErrorReadLine();
        Http = new HttpClient { BaseAddress = new Uri(_url.Task.Result) };
    }

    public HttpClient Http { get; }

    /// <summary>The process, with its figures as they are now.</summary>
    public Process Now
    {
        get
        {
            _process.Refresh();
            return _process;
        }
    }

    public JsonNode Get(string path) => Http.GetFromJsonAsync<JsonNode>(path).Result;

    public double Metric(string name) =>
        Http.GetStringAsync("/metrics")
            .Result.Split('\n')
            .Where(line =>
                line.StartsWith(name + ' ', StringComparison.Ordinal)
                || line.StartsWith(name + '{', StringComparison.Ordinal)
            )
            .Sum(line => double.Parse(line[line.LastIndexOf(' ')..]));

    /// <summary>Posts events, and tries again while the daemon is starting or full.</summary>
    public void Post(string monitor, IEnumerable<string> events)
    {
        string body = string.Join('\n', events);
        while (true)
        {
            using HttpResponseMessage reply = Http.PostAsync(
                $"/api/v1/monitors/{monitor}/events",
                new StringContent(body)
            ).Result;
            if ((int)reply.StatusCode is not (429 or 503))
            {
                reply.EnsureSuccessStatusCode();
                return;
            }

            Thread.Sleep(100);
        }
    }

    public void WaitUntilReady()
    {
        while (!Http.GetAsync("/readyz").Result.IsSuccessStatusCode)
        {
            Thread.Sleep(100);
        }
    }

    public void WaitForEvents(string monitor, long events)
    {
        WaitUntilReady();
        while ((long)Get($"/api/v1/monitors/{monitor}")["events"] < events)
        {
            Thread.Sleep(50);
        }
    }

    public void Dispose()
    {
        Http.Dispose();
        _terminated.Dispose();
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
    }

    private void Hear(string line)
    {
        if (line is null)
        {
            _url.TrySetException(new InvalidOperationException("the daemon ended before it listened"));
        }
        else if (Regex.Match(line, "listening on (http://[0-9.:]+)") is { Success: true } match)
        {
            _url.TrySetResult(match.Groups[1].Value);
        }
        else if (!_url.Task.IsCompleted || line.Contains("fail:", StringComparison.Ordinal))
        {
            Console.Error.WriteLine(line);
        }
    }
}
