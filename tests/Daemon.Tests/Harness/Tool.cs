using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Driftd.Daemon.Tests.Harness;

/// <summary>A program that a test starts, and ends when it is done.</summary>
internal sealed class Tool : IDisposable
{
    private readonly StringBuilder _output = new();

    public Tool(string program, IEnumerable<string> arguments, IReadOnlyDictionary<string, string> environment = null)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        environment?.ToList().ForEach(variable => start.Environment[variable.Key] = variable.Value);
        Process = Process.Start(start);
        Process.OutputDataReceived += Keep;
        Process.ErrorDataReceived += Keep;
        Process.BeginOutputReadLine();
        Process.BeginErrorReadLine();
    }

    /// <summary>The daemon's own executable.</summary>
    public static string Driftd =>
        Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "driftd.exe" : "driftd");

    public Process Process { get; }

    public string Output
    {
        get
        {
            lock (_output)
            {
                return _output.ToString();
            }
        }
    }

    /// <summary>The path of the first of these programs that is installed; skips the test if none is.</summary>
    public static string Find(params string[] names)
    {
        string path = names
            .SelectMany(name =>
                Environment
                    .GetEnvironmentVariable("PATH")
                    .Split(Path.PathSeparator)
                    .Select(folder => Path.Combine(folder, name))
            )
            .FirstOrDefault(File.Exists);
        Skip.If(path is null, $"{names[0]} is not installed");
        return path;
    }

    public static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    public static async Task<(int Code, string Output)> RunAsync(
        string program,
        string[] arguments,
        string input = "",
        IReadOnlyDictionary<string, string> environment = null
    )
    {
        using var tool = new Tool(program, arguments, environment);
        await tool.Process.StandardInput.WriteAsync(input);
        tool.Process.StandardInput.Close();
        await tool.Process.WaitForExitAsync();
        return (tool.Process.ExitCode, tool.Output);
    }

    public Task SignalAsync(string signal) => RunAsync(Find("sh"), ["-c", $"kill -{signal} {Process.Id}"]);

    /// <summary>Waits for the daemon to say where it listens.</summary>
    public async Task<string> UrlAsync()
    {
        await Eventually.TrueAsync(() => Output.Contains("listening on") || Process.HasExited, "the daemon listens");
        return
            System.Text.RegularExpressions.Regex.Match(Output, @"listening on (https?://[0-9.:]+)")
                is { Success: true } match
            ? match.Groups[1].Value
            : throw new InvalidOperationException(Output);
    }

    /// <summary>Ends it with SIGKILL.</summary>
    public void Dispose()
    {
        Process.Kill();
        Process.WaitForExit();
        Process.Dispose();
    }

    private void Keep(object sender, DataReceivedEventArgs line)
    {
        lock (_output)
        {
            _output.Append(line.Data is null ? "" : line.Data + "\n");
        }
    }
}
