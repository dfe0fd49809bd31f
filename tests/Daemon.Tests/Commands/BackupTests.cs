using System.Text.Json.Nodes;
using Driftd.Daemon.Tests.Harness;

namespace Driftd.Daemon.Tests.Commands;

public class BackupTests
{
    private const string Config = $"state: .\nmonitors: [{Orders.Monitor}]";

    [Fact]
    public async Task A_backup_taken_under_load_restores_to_the_same_incidents_and_answers()
    {
        using Scratch first = new(),
            second = new();
        await using TestDaemon daemon = await TestDaemon.StartAsync(first, Config);
        await Orders.FireAsync(daemon);
        (await daemon.PostAsync("/api/v1/incidents/orders-1/no-fault")).EnsureSuccessStatusCode();
        await daemon.SendAsync(
            "orders",
            [.. Orders.Windows(10, 3), .. Orders.Windows(5, 4).Select(Orders.InGrams), .. Orders.Windows(10, 5)]
        );
        await Orders.JudgedAsync(daemon, windows: 45);
        using var done = new CancellationTokenSource();
        Task load = Task.Run(async () =>
        {
            for (int seed = 10; !done.IsCancellationRequested; seed++)
            {
                await daemon.SendAsync("orders", Orders.Windows(1, seed));
            }
        });

        Command backup = await Command.RunAsync("backup", second.PathOf("driftd.db"), "--url", daemon.Host.Url);
        await done.CancelAsync();
        await load;

        Assert.True(backup.Code == 0, backup.Error);
        Assert.Empty(Directory.GetFiles(first.PathOf(""), "*.backup"));
        await using TestDaemon restored = await TestDaemon.StartAsync(second, Config);
        foreach (string route in (string[])["/api/v1/incidents", "/api/v1/answers"])
        {
            (JsonNode before, JsonNode after) = (await daemon.GetAsync(route), await restored.GetAsync(route));
            Assert.NotEmpty(before.AsArray());
            Assert.Equal(before.ToJsonString().Replace(daemon.Host.Url, restored.Host.Url), after.ToJsonString());
        }
    }

    [Fact]
    public async Task A_daemon_with_no_state_says_so_and_the_last_backup_stays()
    {
        using var scratch = new Scratch();
        await using TestDaemon daemon = await TestDaemon.StartAsync(scratch, $"monitors: [{Orders.Monitor}]");
        string file = scratch.Write("backup.db", "yesterday");

        Command backup = await Command.RunAsync("backup", file, "--url", daemon.Host.Url);

        Assert.Equal((2, "yesterday"), (backup.Code, File.ReadAllText(file).Trim()));
        Assert.Contains("no state directory", backup.Error);
        Assert.Empty(Directory.GetFiles(scratch.PathOf(""), "*.partial"));
    }
}
