using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;
using Driftd.Daemon.Tests.Harness;

namespace Driftd.Daemon.Tests.Shipping;

public sealed class SystemdTests : IDisposable
{
    private static readonly string Unit = Repository.PathOf("config/systemd/driftd.service");

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [SkippableFact]
    public async Task The_unit_is_valid()
    {
        // The programs that a unit names must exist.
        string unit = _scratch.Write(
            "driftd.service",
            File.ReadAllText(Unit).Replace("/usr/local/bin/driftd", Tool.Driftd)
        );

        (int code, string output) = await Tool.RunAsync(Tool.Find("systemd-analyze"), ["verify", unit]);

        Assert.True(code == 0 && !output.Contains("driftd.service"), output);
    }

    [SkippableFact]
    public async Task The_unit_has_an_exposure_under_three()
    {
        (_, string output) = await Tool.RunAsync(Tool.Find("systemd-analyze"), ["security", "--offline=true", Unit]);

        Assert.InRange(
            double.Parse(Regex.Match(output, @"exposure level for driftd.service: ([0-9.]+)").Groups[1].Value),
            0,
            2.9
        );
    }

    [SkippableFact]
    public async Task The_daemon_says_ready_once_it_is_then_feeds_the_watchdog_then_says_that_it_stops()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "systemd runs on Linux");
        using var socket = new Socket(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified);
        socket.Bind(new UnixDomainSocketEndPoint(_scratch.PathOf("notify")));
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(90));
        var buffer = new byte[256];
        async Task<string> NextAsync() =>
            Encoding.UTF8.GetString(buffer, 0, await socket.ReceiveAsync(buffer, patience.Token));
        string address = $"127.0.0.1:{Tool.FreePort()}";

        using var daemon = new Tool(
            Tool.Driftd,
            ["run", "--config", _scratch.Write("driftd.yaml", $"monitors: [{Orders.Monitor}]"), "--listen", address],
            new Dictionary<string, string>
            {
                ["NOTIFY_SOCKET"] = _scratch.PathOf("notify"),
                ["WATCHDOG_USEC"] = "600000",
                ["STATE_DIRECTORY"] = _scratch.PathOf("state"),
            }
        );

        Assert.Equal(
            ["READY=1", "WATCHDOG=1", "WATCHDOG=1"],
            [await NextAsync(), await NextAsync(), await NextAsync()]
        );
        await Eventually.TrueAsync(
            async () => await Command.RunAsync("health", "--url", address) is { Code: 0, Output: "ready\n" },
            "it is healthy"
        );
        Assert.NotEmpty(Directory.GetFiles(_scratch.PathOf("state")));
        await daemon.SignalAsync("TERM");
        while (await NextAsync() is not "STOPPING=1" and var message)
        {
            Assert.Equal("WATCHDOG=1", message);
        }
    }
}
